project('libgauge', 'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=0.61.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', language: 'c')

# For the product's source, not the tests. CI adds -Dwerror=true.
strict_args = ['-Wconversion', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla']

cjson = dependency('libcjson')
crypto = dependency('libcrypto', version: '>=3.0')
threads = dependency('threads')
libm = cc.find_library('m')

public_include = include_directories('lib/include')
private_include = include_directories('lib', 'lib/include', 'adapters')

# Each folder adds its own sources, dependencies and defines.
gauge_sources = []
gauge_deps = [cjson, crypto, threads, libm]
gauge_args = ['-DGAUGE_VERSION="@0@"'.format(meson.project_version())]

subdir('lib')
subdir('adapters')

# The tests link this archive to reach functions that the shared library hides.
gauge_internal = static_library('gauge-internal', gauge_sources,
  c_args: strict_args + gauge_args,
  dependencies: gauge_deps,
  include_directories: private_include,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

version_script = meson.current_source_dir() / 'lib/libgauge.map'
libgauge = shared_library('gauge',
  link_whole: gauge_internal,
  # For the pkg-config file in meson-uninstalled/.
  include_directories: public_include,
  dependencies: gauge_deps,
  link_args: '-Wl,--version-script=' + version_script,
  link_depends: version_script,
  version: meson.project_version(),
  install: true,
)
libgauge_dep = declare_dependency(link_with: libgauge, include_directories: public_include)
meson.override_dependency('libgauge', libgauge_dep)

install_subdir('lib/include/gauge', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  name: 'libgauge',
  description: 'Flash, calibrate, seal and authenticate TI bq27xxx fuel gauges',
  libraries: libgauge,
)

subdir('cli')
subdir('man')

doc_dir = get_option('datadir') / 'doc/libgauge'
install_subdir('golden', install_dir: get_option('datadir') / 'libgauge')
install_subdir('schemas', install_dir: get_option('datadir') / 'libgauge')
# Files written for release 1.0.0 may name their schema under golden/.
install_symlink('schemas', pointing_to: '../schemas', install_dir: get_option('datadir') / 'libgauge/golden')
install_subdir('docs', install_dir: doc_dir)
install_subdir('examples', install_dir: doc_dir)
install_data('README.md', 'CONTRIBUTING.md', install_dir: doc_dir)
install_data('LICENSE', install_dir: get_option('datadir') / 'licenses/libgauge')

tests = get_option('tests').disable_auto_if(meson.is_subproject()).require(
  get_option('sim').allowed(),
  error_message: 'the tests need the simulator',
)
cmocka = dependency('cmocka', required: tests)
if cmocka.found()
  subdir('tests')
endif

built = {}
foreach feature : ['i2c', 'ev2300', 'ftdi', 'uart', 'sim']
  built += {feature: ('-DHAVE_' + feature.to_upper()) in gauge_args}
endforeach
summary(built, section: 'Adapters', bool_yn: true)
