foreach subject : ['accuracy', 'recipe', 'recovery', 'refusals']
  unit_tests += {'calibration-' + subject: files(subject + '.c', 'station.c')}
endforeach
