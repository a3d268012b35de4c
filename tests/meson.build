test_env = environment({
  'GAUGE_SOURCE': meson.project_source_root(),
  'GAUGE_BUILD': meson.project_build_root(),
})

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
    test(import('fs').stem(path), bats, args: files(path), env: test_env, suite: 'cli', timeout: 600)
  endforeach
endif
