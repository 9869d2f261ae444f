format_version: 1
scenario: scenario
vary:
  links.csv:Line.capacity: [50, 200]
seeds: 1
