gauge_sources += files(
  'authenticate.c',
  'key_file.c',
  'rekey.c',
  'seal.c',
  'to_token.c',
)
