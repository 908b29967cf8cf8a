"""What the wiring of a virtual scanner or module adds to a reading, if the instrument is set up wrongly."""

from calibration.thermocouple import THERMOCOUPLES, ThermocoupleType

TERMINALS = 22.0  # °C
LEADS = 0.8  # Ω, which only a measurement with two wires sees


def misread_thermocouple(
    celsius: float, fitted: ThermocoupleType, assumed: ThermocoupleType, cold_junction: float = TERMINALS
) -> float:
    """The reading [°C] of an instrument that assumes this type and this temperature of its terminals."""
    emf = THERMOCOUPLES[fitted].millivolts(celsius) - THERMOCOUPLES[fitted].millivolts(TERMINALS)
    return float(THERMOCOUPLES[assumed].celsius(emf, cold_junction))
