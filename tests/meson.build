test_env = environment({
  'GAUGE_SOURCE': meson.project_source_root(),
  'GAUGE_BUILD': meson.project_build_root(),
})

# Every test runs through this, which reports each of its cases, and each skip, to meson.
tap = find_program('tap')
# These start first, so that none of them is left to run alone at the end.
slow_tests = ['pack-cut_provision', 'pack-quirks', 'pack-cut_flash', 'manual', 'adapters', 'selftest']

subdir('standin')
subdir('unit')
subdir('rig')
if '-DHAVE_SIM' in gauge_args and '-DHAVE_EV2300' in gauge_args
  subdir('fuzz')
endif

# Every file in cli/ is a test of its own, so that they run side by side.
bats = find_program('bats', required: false)
if bats.found()
  found = run_command('find', 'cli', '-name', '*.bats', check: true)
  foreach path : found.stdout().split()
    name = import('fs').stem(path)
    test(name, tap,
      args: files(path),
      env: test_env,
      priority: name in slow_tests ? 1 : 0,
      protocol: 'tap',
      suite: 'cli',
      timeout: 600,
    )
  endforeach
endif
