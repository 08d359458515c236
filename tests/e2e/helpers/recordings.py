"""Writes small recordings as other systems do, from the formats' specifications and without Photic's code."""

import struct

import numpy as np

CYTON_STEP = 4.5e6 / 24 / (2**23 - 1)


def signal(label, digital, unit="uV", physical=(-3276.8, 3276.7), limits=(-32768, 32767)):
    return dict(label=label, digital=np.asarray(digital), unit=unit, physical=physical, limits=limits)


def cyton_signal(label, counts):
    return signal(label, counts, physical=(-187500, 187500), limits=(-8388607, 8388607))


def _annotation_blocks(annotations, starts, encoding):
    blocks = [f"+{start}\x14\x14\0".encode() for start in starts]
    for i, (onset, duration, text) in enumerate(annotations):
        blocks[i % len(blocks)] += f"+{onset}\x15{duration}\x14{text}\x14\0".encode(encoding)
    size = -(-max(map(len, blocks)) // 6) * 6
    return [block.ljust(size, b"\0") for block in blocks]


def edf(signals, records, annotations=None, bdf=False, starts=None, encoding="utf-8", pad=bytes.ljust, **fields):
    """Records of one second. `starts` gives their times in a discontinuous file; `fields` replace header fields."""
    width, kind = (3, "BDF") if bdf else (2, "EDF")
    columns = [
        [part.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes() for part in np.split(s["digital"], records)]
        for s in signals
    ]
    reserved = ""
    if annotations is not None:
        reserved = kind + ("+D" if starts else "+C")
        columns.append(_annotation_blocks(annotations, starts or range(records), encoding))
        signals = [*signals, signal(kind + " Annotations", [], "", (-1, 1))]

    def field(value, size):
        return pad(str(value).encode(encoding), size)

    header = (b"\xffBIOSEMI" if bdf else b"0       ") + field(fields.get("patient", "X X X X"), 80)
    header += field("Startdate X X X X", 80) + b"01.01.8500.00.00" + field(256 * (len(signals) + 1), 8)
    header += field(reserved, 44) + field(fields.get("count", records), 8) + field(fields.get("duration", 1), 8)
    header += field(fields.get("channels", len(signals)), 4)
    rows = [
        (s["label"], "", s["unit"], *s["physical"], *s["limits"], "", fields.get("samples", len(c[0]) // width), "")
        for s, c in zip(signals, columns)
    ]
    for values, size in zip(zip(*rows), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += b"".join(field(value, size) for value in values)
    return header + b"".join(b"".join(record) for record in zip(*columns))


def brainvision(values, kind="INT_16", vectorized=False, encoding="utf-8", markers=(), resolution=0.5):
    """The header, markers and data of `values`, by sample and channel, for files named in.*."""
    table = values.T if vectorized else values
    if kind == "ASCII":
        details = "DataFormat=ASCII\n[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1"
        rows = ("name " + " ".join(str(value).replace(".", ",") for value in row) for row in table)
        data = "\r\n".join(["title", *rows, ""]).encode()
    else:
        details = f"DataFormat=BINARY\n[Binary Infos]\nBinaryFormat={kind}"
        data = table.astype({"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[kind]).tobytes()
    header = f"""Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=in.eeg
MarkerFile=in.vmrk
DataOrientation={"VECTORIZED" if vectorized else "MULTIPLEXED"}
NumberOfChannels={values.shape[1]}
SamplingInterval=4000
{details}
[Channel Infos]
""" + "".join(f"Ch{i + 1}=E{i + 1},,{resolution},µV\n" for i in range(values.shape[1]))
    marks = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    marks += "".join(f"Mk{i + 1}={marker}\n" for i, marker in enumerate(markers))
    return {"in.vhdr": header.encode(encoding), "in.vmrk": marks.encode(encoding), "in.eeg": data}


def bci2000(values, codes, kind="float32", gains="2 0.1muV 1mV"):
    """Two channels, with a 1-bit state, a 10-bit StimulusCode that straddles bytes, and a 32-bit counter."""
    body = f"""[ State Vector Definition ]
Running 1 0 0 0
StimulusCode 10 0 0 1
Counter 32 0 1 3
[ Parameter Definition ]
Source:Signal%20Properties float SamplingRate= 250Hz 256Hz 0 % // rate
Source list ChannelNames= 2 Left%20ear Cz % % % // names
Source floatlist SourceChGain= {gains} % % %
Source floatlist SourceChOffset= {{ a b }} 0 10 % % %

""".replace("\n", "\r\n")
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 2 StatevectorLen= 6 DataFormat= " + kind + "\r\n"
    header = first.format(len(first.format(0)) + len(body)) + body
    states = (1 | int(code) << 1 | (2**32 - 1 - i) << 11 for i, code in enumerate(codes))
    rows = (row.astype(kind).tobytes() + state.to_bytes(6, "little") for row, state in zip(values, states))
    return header.encode() + b"".join(rows)


def brainflow(counts, samples=None, markers=None, others=13, step=1):
    """The rows with the numbers in `samples`, of a board with 250 samples/s."""
    lines = []
    for i in range(len(counts)) if samples is None else samples:
        row = [i * step % 256, *counts[i] * CYTON_STEP, *[0] * others, 1.7e9 + i / 250, (markers or {}).get(i, 0)]
        lines.append("\t".join(f"{value:.6f}" for value in row) + "\n")
    return "".join(lines)


def old_openbci(values):
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    rows = (
        ", ".join([str(i % 256), *(f"{v:.2f}" for v in row), "0.040", "0.420", "0.238", "12:00:53.329"])
        + f", {1557936053329 + 4 * i}\n"
        for i, row in enumerate(values)
    )
    return header + "".join(rows)


def new_openbci(values):
    names = [f"EXG Channel {i}" for i in range(8)] + ["Accel Channel 0", "Not Used", "Analog Channel 0"]
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    header += ", ".join(["Sample Index", *names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"]) + "\n"
    rows = (
        ", ".join(str(float(v)) for v in [i % 256, *row, 0.02, 192, i, 1.7e9 + i / 250, 3 * (i == 2)])
        + ", 2023-10-27 16:31:04.514\n"
        for i, row in enumerate(values)
    )
    return header + "".join(rows)


def xdf_stream(name, kind, rate, stamps, rows, offsets=(), channels=()):
    """`channels` has the label, type and unit of each."""
    return dict(name=name, kind=kind, rate=rate, stamps=stamps, rows=rows, offsets=offsets, channels=channels)


def _xdf_sized(content):
    return struct.pack("<BI", 4, len(content)) + content


def _xdf_sample(stamp, row):
    values = (_xdf_sized(value.encode()) if isinstance(value, str) else struct.pack("<f", value) for value in row)
    return struct.pack("<Bd", 8, stamp) + b"".join(values)


def xdf(streams):
    """Chunks of 100 samples with a boundary after each ten, one stream after the other."""
    chunks = [struct.pack("<H", 1) + b"<info><version>1.0</version></info>"]
    for number, stream in enumerate(streams, 1):
        first = stream["rows"][0]
        header = (
            "<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>".format(**stream)
            + f"<channel_count>{len(first)}</channel_count>"
            + f"<channel_format>{'string' if isinstance(first[0], str) else 'float32'}</channel_format><desc><channels>"
            + "".join("<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(*each) for each in stream["channels"])
            + "</channels></desc></info>"
        )
        chunks.append(struct.pack("<HI", 2, number) + header.encode())
        chunks += [struct.pack("<HIdd", 4, number, *offset) for offset in stream["offsets"]]
        samples = list(map(_xdf_sample, stream["stamps"], stream["rows"]))
        for at in range(0, len(samples), 100):
            part = samples[at : at + 100]
            chunks.append(struct.pack("<HIBB", 3, number, 1, len(part)) + b"".join(part))
            if at % 1000 == 900:
                chunks.append(struct.pack("<H", 5) + bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4"))
    return b"XDF:" + b"".join(map(_xdf_sized, chunks))
