gauge_sources += files(
  'await.c',
  'gang.c',
  'inspect.c',
  'label.c',
  'provision.c',
  'recipe.c',
  'record.c',
  'serial.c',
  'standing.c',
  'steps.c',
)

subdir('ledger')
