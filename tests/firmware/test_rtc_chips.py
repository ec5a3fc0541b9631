"""Register values are from the datasheets, not from the simulator's chips."""

import pytest

from sunward._time.rtc.ds1307 import Ds1307
from sunward._time.rtc.ds3231 import Ds3231
from sunward._time.rtc.pcf8523 import Pcf8523
from sunward_lab.rigs import unix


class Registers:
    def __init__(self, text):
        self.data = bytearray.fromhex(text).ljust(0x14, b"\0")

    def read(self, address, register, count):
        assert address == 0x68
        return bytes(self.data[register : register + count])

    def write(self, address, register, data):
        self.data[register : register + len(data)] = data


@pytest.mark.parametrize(
    ("chip", "registers", "time"),
    [
        (Ds3231, "59 58 23 02 29 02 28", "2028-02-29T23:58:59"),
        (Ds3231, "00 00 52 01 01 01 27", "2027-01-01T00:00"),  # 12 AM
        (Ds3231, "00 00 72 01 01 01 27", "2027-01-01T12:00"),  # 12 PM
        (Ds3231, "00 00 71 01 01 81 99", "2099-01-01T23:00"),  # 11 PM, century bit set
        (Ds1307, "30 15 69 01 31 12 30 00 0000000000000080", "2030-12-31T21:15:30"),  # 0x0F is RAM
        (Pcf8523, "00 00 00 30 15 21 31 02 12 30", "2030-12-31T21:15:30"),
        (Pcf8523, "08 00 00 30 15 29 31 02 12 30", "2030-12-31T21:15:30"),  # 12-hour mode
    ],
)
def test_reads(chip, registers, time):
    assert chip(Registers(registers)).read() == unix(time)


@pytest.mark.parametrize(
    ("chip", "registers", "reason"),
    [
        (Ds3231, "00 00 00 01 01 01 27 00000000000000 1C 88", "oscillator"),
        (Ds1307, "80 00 00 01 01 01 27", "oscillator"),
        (Pcf8523, "00 00 00 80 00 00 01 00 01 27", "oscillator"),
        (Pcf8523, "20 00 00 00 00 00 01 00 01 27", "oscillator"),
        (Ds3231, "0A 00 00 01 01 01 27", "BCD"),
        (Ds3231, "00 00 00 01 01 01 A5", "BCD"),
        (Ds3231, "00 00 00 01 30 02 27", "impossible"),
        (Ds3231, "00 00 53 01 01 01 27", "impossible"),  # 13 on a 12-hour dial
    ],
)
def test_refuses(chip, registers, reason):
    with pytest.raises(ValueError, match=reason):
        chip(Registers(registers)).read()


@pytest.mark.parametrize(
    ("chip", "before", "after"),
    [
        (
            Ds3231,
            "00 00 52 00 00 00 00 00000000000000 9C 88",
            "30 15 21 03 31 12 30 00000000000000 1C 08",
        ),
        (Ds1307, "80", "30 15 21 03 31 12 30"),
        (Pcf8523, "88 00 E0 80", "80 00 00 30 15 21 31 02 12 30"),
    ],
)
def test_setting_starts_the_chip_and_keeps_it_running_on_its_battery(chip, before, after):
    registers = Registers(before)
    chip(registers).write(unix("2030-12-31T21:15:30"))  # a Tuesday
    assert registers.data == Registers(after).data


@pytest.mark.parametrize(("raw", "celsius"), [("19 40", 25.25), ("F5 C0", -10.25)])
def test_ds3231_temperature_is_signed(raw, celsius):
    assert Ds3231(Registers("00" * 0x11 + raw)).temperature_c() == celsius
