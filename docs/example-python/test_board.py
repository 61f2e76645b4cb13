"""A test fixture for pytest. It runs on the simulator, unless FLASHTOOL_ADAPTER names an adapter, such as "auto".

It overwrites the chip's first 64 KiB.
"""
import os

import pytest

import flashtool

FIRMWARE = bytes(range(256)) * 16


@pytest.fixture
def flash():
    with flashtool.Programmer(adapter=os.environ.get("FLASHTOOL_ADAPTER", "sim:W25Q128JV")) as programmer:
        programmer.erase(0, 0x10000)
        programmer.write(FIRMWARE)
        yield programmer


def test_the_board_holds_its_firmware(flash):
    assert flash.read(0, len(FIRMWARE)) == FIRMWARE


def test_a_serial_number_leaves_the_firmware_whole(flash):
    flash.write(b"SN-001234", offset=0x1000)
    assert flash.read(0x1000, 9) == b"SN-001234"
    flash.verify(FIRMWARE)


def test_other_firmware_is_noticed(flash):
    with pytest.raises(flashtool.Mismatch) as raised:
        flash.verify(b"other firmware")
    assert raised.value.code == 6
