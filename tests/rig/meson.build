# The emulated USB devices. They see only the public headers, so they share no code with an adapter.
executable('rig-device',
  files(
    'device/ch340.c',
    'device/descriptors.c',
    'device/ev_board.c',
    'device/ev_boot_rom.c',
    'device/ev_commands.c',
    'device/ftdi.c',
    'device/ftdi_bitbang.c',
    'device/ftdi_uart.c',
    'device/hdq_line.c',
    'device/i2c_bridge.c',
    'device/main.c',
    'device/pack.c',
    'device/rig.c',
    'device/usbip.c',
  ),
  build_by_default: false,
  c_args: strict_args,
  dependencies: libgauge_dep,
  # The guest is slow, and an FT232H has 100,000 samples a second to work through.
  override_options: ['optimization=2'],
)
