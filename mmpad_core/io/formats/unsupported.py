"""Refuse the formats that are recognised but not read, saying how to convert each."""

import re

from mmpad_core.data.errors import InputError

FORMATS = "Use CSV or other delimited text, Excel, Parquet, JSON, .mat or .npy."
_HDF5 = rb"\x89HDF\r\n\x1a\n"
_TO_CSV = "Convert it to CSV in Python, with"
_UNSUPPORTED = (
    (
        rb"MATLAB 7\.3",
        "a MATLAB 7.3 file (HDF5)",
        "Save it again in MATLAB, with save('data.mat', '-v7').",
    ),
    (
        rb"(.{512}|.{1024}|.{2048})?" + _HDF5,
        "HDF5 (or NetCDF-4)",
        f"{_TO_CSV} pandas.read_hdf(path).to_csv('data.csv') if pandas wrote it, or else "
        "pandas.DataFrame(h5py.File(path)['dataset'][:]).to_csv('data.csv').",
    ),
    (
        rb"TDS[mh].\0\0\0",
        "TDMS",
        f"{_TO_CSV} nptdms.TdmsFile(path).as_dataframe().to_csv('data.csv').",
    ),
    (
        rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d[.:]\d\d[.:]\w\w){2}",
        "EDF (or BDF)",
        f"{_TO_CSV} mne.io.read_raw(path).to_data_frame().to_csv('data.csv', index=False).",
    ),
    (
        rb"(RIFF|RIFX|RF64).{4}WAVE",
        "WAV audio",
        "Convert it in Python, with numpy.save('data.npy', scipy.io.wavfile.read(path)[1]).",
    ),
    (
        rb"CDF[\x01\x02\x05]",
        "NetCDF",
        f"{_TO_CSV} xarray.open_dataset(path).to_dataframe().to_csv('data.csv').",
    ),
    (
        rb"SQLite format 3\0",
        "an SQLite database",
        "Export a table, with sqlite3 -header -csv FILE 'select * from TABLE'.",
    ),
    (rb"ARROW1\0", "Feather (Arrow)", f"{_TO_CSV} pandas.read_feather(path).to_csv('data.csv')."),
    (rb"MMPAD baseline \d", "a saved baseline", "Give it as the baseline, and not as a series."),
    (rb"%PDF-", "a PDF document", FORMATS),
)


def refuse_unsupported(data: bytes) -> None:
    """Raise `InputError` with advice if the file is in a known but unsupported format."""
    for pattern, kind, remedy in _UNSUPPORTED:
        if re.match(pattern, data, re.S):
            raise InputError(f"The file is {kind}, which is not supported. {remedy}")
