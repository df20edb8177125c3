"""BAM .lis: a key and value header, perhaps a [MAX-MIN] table of every cycle, then [Data]."""

import re

SAMPLES = re.compile(r'\s*"?\[(?:data|daten)\]', re.IGNORECASE)
