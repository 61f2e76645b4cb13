flashtool-chip(5)

# NAME

flashtool-chip - the files that describe flash parts to *flashtool*

# DESCRIPTION

A chip file is TOML. flashtool has its own built in, with copies in
_/usr/share/flashtool/chipdb_. Those in _~/.config/flashtool/chips_, and then
those given with *--chipdb*, add to them; a later part replaces an earlier one
of its name. *flashtool detect --emit-chip* prints one to start from.

A mistake or an unknown key is reported with its line. A file may have 4 MiB,
200 dots in a line, and families 8 deep.

# EXAMPLE

```
version = 1
vendor = "Example"

[family.ex25]
erases = [
  { size = "4K", opcode = 0x20, time = ["45ms", "400ms"] },
  { size = "64K", opcode = 0xD8 },
]
chip_erase = { opcodes = 0xC7 }

[[part]]
name = "EX25Q32"
family = "ex25"
id = "5A4016"
size = "4M"
```

# KEYS

A file has *version* = 1, a *vendor*, and *family* and *part* tables. A key that
a part lacks is taken whole from its *family*, which may name a family in turn.
Only *name*, *id* and *size* are required.

Times are [_typical_, _worst_]: the first steers the erase plan, and the second
sets the deadline. A missing time gets a safe default. Any other missing fact
means that the feature is refused.

## Identity

*name*, *aliases*, *source*, *datasheet*
	*source* says where the facts came from, and *datasheet* = true that it was
	one.

*id*, *extended_id*, *device_id*
	The reply to 9Fh in hex and the bytes after it, or lists of them; the device
	byte of 90h and ABh.

*sfdp*, *sfdp_444*, *sfdp_minor*
	Whether the part has SFDP, whether that offers 4-4-4 reads, and its minor
	revision. An entry with *sfdp* is taken as complete. An entry that the
	chip's SFDP contradicts is passed over.

*size*, *page_size*
	Powers of two, up to 512 MiB. A page is 256 bytes by default.

*supply_mv*, *max_clock*
	Such as [2700, 3600] and "104MHz". The clock is 30 MHz by default.

*unique_id_bytes*
	The length of the reply to 4Bh.

## Reading, programming and erasing

*reads*
	Tables of *io*, *opcode*, *opcode4*, *mode_clocks*, *dummy_clocks*,
	*max_clock*, and *word* = true for even addresses only. The first of a mode
	is used. The default is 0Bh.

*programs*, *program_time*
	Tables of *io*, *opcode* and *opcode4*. The default is 02h.

*erases*
	Tables of *size*, *opcode*, *opcode4*, *time*, the *regions* (of *offset*
	and *length*) where it works, and *four_byte_mode* = true for a die erase.

*chip_erase*
	A table of *opcodes* and *time*.

*four_byte_mode*, *bank_register*
	Tables of *enter*, *exit* and *write_enable*; of *read*, *write* and
	*write_enable*.

## Status and protection

*status.registers*
	Up to four tables of *name*, *read*, *write*, and *bits* from 7 to 0 with
	"-" for a reserved one. The names QE, CMP, SRP0, SRP1, WPS and ADS
	(four-byte mode) have their usual meaning.

*status.read_only*, *status.one_time*, *status.short_write_clears*
	Bit names. The last are those that a one-byte 01h clears.

*status.joined*, *status.volatile*, *status.factory*, *status_time*
	How many registers 01h takes; whether 50h works; the value at delivery; the
	write time.

*quad_enable*
	The bit's name, or [] where quad needs none.

*protection*
	A table of *bits*, from the lowest; *complement*, the bit that inverts the
	range; and *ranges*. That has one of "none", "all", "top _size_", "bottom
	_size_" or "unknown" for each value of the bits. It is [] where only the
	bits are known, or "doubling".

Under the doubling rule, BP = 1 protects the top 64 KiB, or more on a part so
large that the last step would otherwise fall short of half of it. Each step
doubles that, and all BP bits set protect everything. TB moves the range to the
bottom, and SEC counts from 4 to 32 KiB. The public tables give only the bits'
positions, so the built-in files apply the rule to the layouts that follow
Winbond's and Micron's. It agrees with the datasheet tables of the TH25Q-80HB
and the FT25H16.

*otp*
	A table of *size*, *shared_erase*, and *registers* of *number*, *address*
	and *lock*. Or one of the usual arrangements: "3x256", "3x512" and "3x1K"
	count from 1, and "4x256" and "2x1K" from 0; register _n_ is at _n_ times
	4 KiB, and status bit 10 + _n_ locks it. "4x256-shared" has four adjacent
	registers with one erase, and bit 10 locks them all.

## Modes

*suspend*
	A table of *opcodes*, *resume*, *bits* and *latency*.

*wake_time*, *reset_time*
	The waits after ABh, and after 66h 99h.

*continuous_read_mode*, *qpi*
	The mode byte that keeps a read going; a table of *enter* and *exit*.

*behaviours*, *refuse*
	Names from the list below; why the part must not be written.

# BEHAVIOURS

*aai*, *byte-program*
	No page program: two bytes at a time with ADh, or one with 02h (SST25).

*protected-at-power-up*
	The BP bits are volatile and start set. A write lifts them without
	*--unprotect*, and puts them back.

*lock-register*, *sector-locks*
	The power-up locks of SST26 and AT25DF; lifted and put back likewise.

*wps-locks*
	Winbond's block locks while WPS is set; lifted only with *--unprotect*.

*status-enable-50*
	A status write follows 50h, not 06h.

*flag-status*, *error-bits-30*, *error-bits-82*
	Micron's 70h; Spansion's error bits, and the opcode that clears them. A
	reported failure exits 7.

*ecc-16*
	A page that is not blank is erased before any change, so no 16-byte unit is
	programmed twice.

*needs-sector-map*
	Read only, unless its SFDP gives a sector map for its configuration.

*two-stacked-dies*, *always-four-bytes*
	C2h selects a die; every address has four bytes.

*high-speed-mode*, *burst-wrap*, *ready-signal*, *dual-id*, *quad-id*
	The part has A3h, 77h, 25h, 92h, 94h.

# SEE ALSO

*flashtool*(1), *flashtool-job*(5)
