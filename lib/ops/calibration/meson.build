gauge_sources += files(
  'average.c',
  'command.c',
  'correct.c',
  'fixture.c',
  'mode.c',
  'offsets.c',
  'plan.c',
  'plan_json.c',
  'run.c',
  'sample.c',
  'show.c',
  'stored.c',
)
