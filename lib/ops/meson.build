subdir('calibration')
