"""Heat pumps: heat, electricity, reference days and the share of Carnot's COP."""
