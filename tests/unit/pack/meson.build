foreach subject : ['bus', 'cut_capture', 'cut_flash', 'cut_provision', 'cut_rework',
                   'naming', 'noise', 'values']
  unit_tests += {'pack-' + subject: files(subject + '.c', 'slot.c')}
endforeach
unit_tests += {'pack-quirks': files('quirks.c', 'slot.c')}
