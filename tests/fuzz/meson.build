fuzz_dep = declare_dependency(
  dependencies: unit_dep,
  sources: files(
    'bench.c', 'fuzz.c', 'gauge.c', 'images.c', 'liar.c', 'line.c', 'loaders.c', 'replies.c',
    'words.c',
  ),
)

test('fuzz-cases', tap,
  args: executable('test-fuzz-cases', 'replay.c', dependencies: fuzz_dep),
  env: test_env,
  protocol: 'tap',
  suite: 'unit',
  timeout: 300,
)

# Only clang can link this. tests/fuzz/run builds it.
executable('fuzzer', 'engine.c',
  dependencies: fuzz_dep,
  link_args: '-fsanitize=fuzzer',
  build_by_default: false,
)
