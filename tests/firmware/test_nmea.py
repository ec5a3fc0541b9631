import random
from datetime import UTC, datetime

import pynmea2
import pytest

from sunward._sensors.nmea import NmeaReader


def rmc(talker="GP", time="120000.00", status="A", lat="3606.0000", date="210627", mode="A"):
    fields = (time, status, lat, "N", "07957.0000", "W", "0.0", "", date, "", "", mode)
    return f"{pynmea2.RMC(talker, 'RMC', fields)}\r\n".encode()


def test_agrees_with_pynmea2_however_the_bytes_are_split():
    chance, reader = random.Random(1), NmeaReader()
    for _ in range(500):
        moment = datetime.fromtimestamp(chance.randrange(1_800_000_000, 3_100_000_000), UTC)
        fields = (
            f"{moment:%H%M%S}" + chance.choice(("", ".00", ".000")),
            "A",
            f"{chance.randrange(90):02}{chance.uniform(0, 59.9):07.4f}",
            chance.choice("NS"),
            f"{chance.randrange(180):03}{chance.uniform(0, 59.9):010.7f}",
            chance.choice("EW"),
            *("0.0", "", f"{moment:%d%m%y}", "", ""),
        )
        sentence = pynmea2.RMC(chance.choice(("GP", "GN", "BD", "GA")), "RMC", fields)
        data = (
            chance.choice((b"", b"\xb5b\x01$", b"$GPGSV,1,1,00*79\r\n"))
            + f"{sentence}\r\n".encode()
        )
        cut = chance.randrange(len(data))
        fixes = reader.feed(data[:cut]) + reader.feed(data[cut:])
        expected = (sentence.datetime.timestamp(), sentence.latitude, sentence.longitude)
        assert fixes == [pytest.approx(expected, abs=1e-6)]


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (rmc(status="V"), "no fix"),
        (rmc(mode="S"), "no fix"),
        (rmc().replace(b"1200", b"1300"), "bad checksum"),
        (rmc().split(b"*")[0] + b"\r\n", "bad checksum"),
        (rmc(time=""), "malformed time"),
        (rmc(date="310227"), "impossible date"),
        (rmc(lat="9106.0000"), "malformed position"),
        (rmc(lat="nan"), "malformed position"),
    ],
)
def test_refuses(data, problem):
    reader = NmeaReader()
    assert (reader.feed(data), reader.problem) == ([], problem)
