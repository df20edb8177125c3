"""How large an input may be. Each limit is far above any real export."""

MAX_LINE_BYTES = 1 << 20  # a thousand columns of a thousand characters
MAX_COLUMNS = 2000  # the largest loggers have a few hundred channels
MAX_PREAMBLE_LINES = 20_000  # vendors write at most a few hundred
MAX_WORKBOOK_BYTES = 1 << 30  # unpacked; a full sheet of twenty columns is about 0.8 GiB
MAX_WORKBOOK_CELLS = 30_000_000  # a sheet is held in memory whole, empty cells included
MAX_UNPACKED_BYTES = 1 << 38  # 256 GiB: weeks of sampling at a kilohertz
# Measured numbers pack about 4 to 1, and an idle channel 50 to 1. Small files are let through.
MAX_PACKING_RATIO = 200
PACKING_RATIO_FROM_BYTES = 1 << 26
MAX_TEST_TABLE_BYTES = 1 << 25  # some hundred thousand tests
