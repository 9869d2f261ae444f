format_version: 1
design: coupled
price_cap: 500
