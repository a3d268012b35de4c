gauge_sources += files(
  'derive.c',
  'keys.c',
  'options.c',
  'serial.c',
)

p11_kit = dependency('p11-kit-1', version: '>=0.23.10', required: get_option('pkcs11'))
if p11_kit.found()
  gauge_deps += p11_kit
  gauge_sources += files('token.c', 'token_uri.c')
  gauge_args += '-DHAVE_PKCS11'
else
  gauge_sources += files('token_disabled.c')
endif
