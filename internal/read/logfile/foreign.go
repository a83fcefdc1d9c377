package logfile

import (
	"bytes"
	"fmt"
	"os"
)

// refuseForeign names a file that rpi does not read, with a way to make a CSV of it.
func refuseForeign(path string) error {
	head := make([]byte, 8)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil // opening it tells what is wrong, and a pipe can be read only once
	}
	if file, err := os.Open(path); err == nil {
		_, _ = file.Read(head) // a short file matches nothing
		defer file.Close()
	}
	for _, f := range []struct{ magic, name, way string }{
		{"TDSm", "a LabVIEW TDMS file", "in Python, nptdms.TdmsFile.read(path).as_dataframe().to_csv('log.csv')"},
		{"ULog\x01", "a PX4 ULog file", "run ulog2csv, of the pyulog package"},
		{"WPILOG", "a WPILib data log", "export it with WPILib's DataLogTool or with AdvantageScope"},
		{"MDF  ", "an ASAM MDF file", "in Python, asammdf.MDF(path).to_dataframe().to_csv('log.csv')"},
		{"UnFinMF", "an unfinished ASAM MDF file", "in Python, asammdf.MDF(path).to_dataframe().to_csv('log.csv')"},
		{"\x89MCAP", "an MCAP recording", "open it in PlotJuggler or Foxglove, and export the signals"},
		{"PAR1", "a Parquet file", "in Python, pandas.read_parquet(path).to_csv('log.csv')"},
		{"\x89HDF", "an HDF5 file", "in Python, read its datasets with h5py and write them with numpy.savetxt"},
		{"\xD0\xCF\x11\xE0", "an old .xls workbook, or one with a password", "open it in a spreadsheet, and save it as .xlsx or CSV"},
	} {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return fmt.Errorf("%s is %s, which rpi does not read; to make a CSV of it, %s", path, f.name, f.way)
		}
	}
	return nil
}
