gauge_deps += dependency('sqlite3', version: '>=3.24')
gauge_sources += files(
  'attempt.c',
  'claim.c',
  'counter_memory.c',
  'db.c',
  'export.c',
  'filter.c',
  'history.c',
  'import.c',
  'info.c',
  'marks.c',
  'open.c',
  'pairs.c',
  'queue.c',
  'records.c',
  'result.c',
  'schema.c',
  'serial_pattern.c',
  'spread.c',
  'sqlite.c',
  'stats.c',
  'stats_page.c',
  'unsent.c',
  'upgrade.c',
)

# Only its header is needed here: libpq.c loads the library when a URL asks for it.
libpq = dependency('libpq', required: get_option('postgresql'))
if libpq.found()
  gauge_deps += [libpq.partial_dependency(compile_args: true, includes: true), cc.find_library('dl')]
  gauge_sources += files('libpq.c', 'postgres.c', 'postgres_url.c')
  gauge_args += '-DHAVE_POSTGRESQL'
endif
