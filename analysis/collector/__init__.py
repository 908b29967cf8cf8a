"""Solar collectors: heat, reference days and the efficiency curve."""
