gauge_sources += files(
  'carry_out.c',
  'compare.c',
  'describe.c',
  'divider.c',
  'gate.c',
  'gate_keys.c',
  'gate_target.c',
  'gate_values.c',
  'implied.c',
  'plan.c',
)
