"""Table in, frozen result out. No device, database, file or printing."""
