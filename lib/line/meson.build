gauge_sources += files(
  'await.c',
  'checks.c',
  'gang.c',
  'inspect.c',
  'label.c',
  'pack_history.c',
  'provision.c',
  'recipe.c',
  'record.c',
  'steps.c',
)
