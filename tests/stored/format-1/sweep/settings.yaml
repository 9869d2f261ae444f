scenario: scenario
vary:
  links.csv:Line.capacity:
  - 50
  - 200
seeds:
- 1
set: {}
format_version: 1
