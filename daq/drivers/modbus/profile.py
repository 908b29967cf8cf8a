"""A Modbus instrument's register map, read from a profile file, and how its registers become values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator
from pymodbus.client.mixin import ModbusClientMixin

from calibration.errors import InputError, suggest
from calibration.quality import Quality
from calibration.settings import Settings, UnitText
from daq.drivers.contract import Sample, no_sample
from daq.drivers.modbus.coding import READ_HOLDING, reordered
from daq.drivers.modbus.outputs import Writable
from daq.toml_files import parse_toml, read_text, validate

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Type = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]


class Register(Settings):
    """value = number · scale + offset"""

    address: Address  # [1] of the first register, as on the wire
    unit: UnitText  # the value's unit
    type: Type  # how the number is coded; the profile may give it once for all
    scale: float = 1.0  # [`unit`] the worth of one count
    offset: float = 0.0  # [`unit`] is added after scaling
    invalid: tuple[int, ...] = ()  # [1] bit patterns, high word first, that mean "no reading"
    counter: bool = False  # the value is a running total
    wraps_at: float | None = None  # [`unit`] the total at which the counter begins again from 0
    # [1] the address of a signed register; the number is divided by ten to its power
    exponent_at: Address | None = None
    divisor_at: Address | None = None  # [1] the address of a register by which the number is divided
    status_at: Address | None = None  # [1] the address of a status register that can void the value
    code_at: Address | None = None  # [1] the address of the register that holds one of the profile's `codes`
    status_mask: int = 0xFFFF  # [1] the status bits that void the value
    folded: bool = False  # a power factor that spans −2 to 2 to tell the quadrant

    @property
    def datatype(self) -> ModbusClientMixin.DATATYPE:
        return ModbusClientMixin.DATATYPE[self.type.upper()]

    @property
    def words(self) -> range:
        return range(self.address, self.address + int(self.type[-2:]) // 16)

    @property
    def helpers(self) -> list[int]:
        addresses = (self.exponent_at, self.divisor_at, self.status_at, self.code_at)
        return [address for address in addresses if address is not None]

    @property
    def addresses(self) -> list[int]:
        """Every register that its value needs."""
        return [*self.words, *self.helpers]


class Code(Settings):
    """What a unit or range that is set in the device makes of a value: value · scale + offset, in `unit`."""

    unit: str  # only inputs in this unit accept the code
    scale: float = 1.0  # [1] the factor from the device's number to `unit`
    offset: float = 0.0  # [`unit`] is added after scaling


class Block(NamedTuple):
    address: int
    size: int


class Profile(Settings):
    """A `type` here holds for every register without its own. So does `invalid`, as a table of lists by type."""

    description: str = ""  # the device's name, for people
    source: str = ""  # the documents that the registers come from
    unconfirmed: tuple[str, ...] = ()  # what those documents leave open
    function: Literal[3, 4]  # the Modbus function that reads the inputs; not needed with outputs alone
    # "big" has a value's high register first; no default, as the wrong one gives plausible numbers
    word_order: Literal["big", "little"]
    baudrate: int = 9600  # [Bd] the factory's setting
    parity: Literal["none", "even", "odd"] = "none"  # the factory's setting
    max_registers: int = Field(default=20, ge=1, le=125)  # [1] the most registers in one request
    align: int = Field(default=1, ge=1, le=4)  # [1] a request's start and count are multiples of this
    # [1] the first and last address of each stretch that one request may span
    readable: tuple[tuple[Address, Address], ...] = ()
    overflow_word: int | None = None  # [1] a high word that marks a longer value as over range, whatever follows it
    codes: dict[int, Code] = Field(default_factory=dict)  # the meanings of what stands at an input's `code_at`
    inputs: dict[str, Register]  # the values that channels can name as their `input`; not needed with outputs alone
    outputs: dict[str, Writable] = Field(default_factory=dict)  # the registers and coils that may be written

    @model_validator(mode="before")
    @classmethod
    def _allow_outputs_alone(cls, content: Any) -> Any:
        """Without inputs there is no function to choose, nor a word order unless an output has two registers."""
        if "inputs" in content or not isinstance(content.get("outputs"), dict):
            return content
        types = [str(own.get("type")) for own in content["outputs"].values() if isinstance(own, dict)]
        order = {} if any(name.endswith("32") for name in types) else {"word_order": "big"}
        return {"inputs": {}, "function": READ_HOLDING, **order, **content}

    @model_validator(mode="before")
    @classmethod
    def _share_defaults(cls, content: Any) -> Any:
        """`type`, and `invalid` by type, may be given once for all."""
        content = dict(content)
        shared = {"type": content.pop("type")} if "type" in content else {}
        invalid = content.pop("invalid", {})
        if not isinstance(invalid, dict):
            raise InputError("`invalid` is a table by type, such as { int32 = [0x7FFFFFFF] }.")
        if isinstance(content.get("inputs"), dict):
            inputs = {name: shared | own if isinstance(own, dict) else own for name, own in content["inputs"].items()}
            for own in inputs.values():
                if isinstance(own, dict):
                    own.setdefault("invalid", invalid.get(str(own.get("type")), ()))
            content["inputs"] = inputs
        if isinstance(outputs := content.get("outputs"), dict):
            content["outputs"] = {name: shared | own if isinstance(own, dict) else own for name, own in outputs.items()}
        return content

    @model_validator(mode="after")
    def _has_codes(self) -> Self:
        for name, register in self.inputs.items():
            if register.code_at is not None and not self.codes_of(register):
                raise InputError(f"The input '{name}' has a `code_at`, but none of the `codes` is in {register.unit}.")
        return self

    def codes_of(self, register: Register) -> dict[int, Code]:
        return {number: code for number, code in self.codes.items() if code.unit == register.unit}

    def addresses(self) -> set[int]:
        """Every register that the device is known to have."""
        listed = {address for register in self.inputs.values() for address in register.addresses}
        return listed.union(*(range(first, last + 1) for first, last in self.readable))

    def later_words(self) -> set[int]:
        """The registers that continue a value. A request that begins or ends before one splits that value."""
        return {address for register in self.inputs.values() for address in register.words[1:]}

    def plan(self, names: Iterable[str]) -> list[Block]:
        """The fewest requests that fetch these inputs without splitting a value or touching an unknown register."""
        known = self.addresses()

        def fits(first: int, end: int) -> bool:
            return end - first <= self.max_registers and known.issuperset(range(first, end))

        extents: set[tuple[int, int]] = set()
        for register in (self.inputs[name] for name in names):
            every = register.addresses
            if fits(min(every), max(every) + 1):  # a scale can change, so it comes with its value where possible
                extents.add((min(every), max(every) + 1))
            else:
                extents |= {(register.words.start, register.words.stop), *((a, a + 1) for a in register.helpers)}
        spans: list[range] = []
        for first, end in sorted(extents):
            aligned = range(first - first % self.align, end + -end % self.align)
            if spans and fits(spans[-1].start, max(aligned.stop, spans[-1].stop)):
                spans[-1] = range(spans[-1].start, max(aligned.stop, spans[-1].stop))
            else:
                spans.append(aligned)
        return [Block(span.start, len(span)) for span in spans]

    def decode(self, name: str, registers: Mapping[int, int]) -> Sample:
        register = self.inputs[name]
        words = [registers[address] for address in register.words]
        pattern = int("".join(f"{word:04x}" for word in reordered(words, self.word_order)), 16)
        if pattern in register.invalid:
            return no_sample(Quality.NO_VALUE, f"the device sends its code for no reading, {pattern:#x}")
        if len(words) > 1 and pattern >> 16 * (len(words) - 1) == self.overflow_word:
            return no_sample(Quality.OVER_RANGE, f"the device sends its code for overflow, {pattern:#x}")
        if register.status_at is not None and registers[register.status_at] & register.status_mask:
            return no_sample(Quality.NO_VALUE, f"the device's status is {registers[register.status_at]:#x}")
        number = ModbusClientMixin.convert_from_registers(words, register.datatype, self.word_order)
        assert isinstance(number, int | float)
        divisor = 1.0 if register.divisor_at is None else float(registers[register.divisor_at])
        if register.exponent_at is not None:
            exponent = (registers[register.exponent_at] + 0x8000) % 0x10000 - 0x8000
            divisor *= 10.0**exponent if abs(exponent) < 10 else 0.0
        if not math.isfinite(number) or not divisor:
            return no_sample(Quality.NO_VALUE, "the device sends no number")
        value = number * register.scale / divisor + register.offset
        if register.code_at is not None:
            code = self.codes_of(register).get(registers[register.code_at])
            if code is None:
                unknown = f"The device is set to the unit or range {registers[register.code_at]}"
                return Sample(value, Quality.WRONG_UNIT, f"{unknown}, which the profile's `codes` do not cover.")
            value = value * code.scale + code.offset
        if register.folded and abs(value) > 1:
            value = math.copysign(2, value) - value
        return Sample(float(f"{value:.15g}"))  # 233.1, not 233.10000000000002


def load_profile(name: str, folders: Sequence[Path]) -> Profile:
    """The first file of that name in the folders, with or without its .toml ending."""
    for folder in folders:
        path = folder / (name if name.endswith(".toml") else f"{name}.toml")
        if path.is_file():
            return validate(Profile, parse_toml(read_text(path), path), path)
    shipped = [path.stem for path in folders[-1].glob("*.toml")]
    raise InputError(f"There is no profile '{name}', beside the stand file or built in. {suggest(name, shipped)}")
