gauge_sources += files(
  'check.c',
  'columns.c',
  'findings.c',
  'gpcchem.c',
  'lines.c',
  'page.c',
  'phases.c',
  'read.c',
  'record.c',
  'row.c',
  'sampler.c',
  'write.c',
)
