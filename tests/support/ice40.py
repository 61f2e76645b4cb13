"""Bitstreams in the format of an iCE40LP384, with random bits for a design."""
import binascii

from harness import noise


def bitstream(seed=1):
    bank_bytes = 182 * 80 // 8
    checked = bytes.fromhex("920020 6200b5 720050 820000")  # Flags; the banks' width, height and offset.
    for bank in range(4):
        checked += bytes([0x11, bank, 0x01, 0x01]) + noise(bank_bytes, seed + bank) + bytes(2)
    checked += b"\x22"
    crc = binascii.crc_hqx(checked, 0xFFFF).to_bytes(2, "big")
    return b"\xff\x00a comment\x00\x00\xff" + bytes.fromhex("7eaa997e 5100 0105") + checked + crc + b"\x01\x06\x00"
