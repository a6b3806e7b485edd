"""How large a file may be. Each limit is far above real use and is checked before allocating."""

NESTING = 32
YAML_VALUES = 1_000_000  # with every alias expanded
KEY_LENGTH = 200  # as a message shows it

TABLE_BYTES = 256 * 2**20  # an .xlsx counts unpacked
TABLE_CELLS = 20_000_000
TABLE_COLUMNS = 10_000
ROWS = 5_000_000  # of a table, and values in a list
