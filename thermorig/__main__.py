from thermorig.cli.main import main

main()
