import type { ComponentChildren } from "preact";
import { bytes } from "../model/format";
import { NumberField, TextField } from "../widgets/fields";

/** What another system's file may not say about itself. */
export interface FileOptions {
  loopback?: string;
  marker?: string;
  stream?: string;
  encoding?: string;
  rate_hz?: number;
  microvolts_per_unit?: number;
  channels?: number;
}

export const RECORDING_FORMATS =
  "EDF, BDF, BrainVision (all three files), XDF, BCI2000, OpenBCI, BrainFlow, an export, or a ZIP file";

export function FileList({ files }: { files: File[] }) {
  return (
    <ul>
      {files.map((file) => (
        <li key={file.name}>
          {file.name} <span class="muted">{bytes(file.size)}</span>
        </li>
      ))}
    </ul>
  );
}

interface Props {
  options: FileOptions;
  onChange: (options: FileOptions) => void;
  children?: ComponentChildren;
}

export function FileOptionFields({ options, onChange, children }: Props) {
  const text = (key: "loopback" | "marker" | "stream" | "encoding") => ({
    value: options[key],
    onChange: (value: string) => onChange({ ...options, [key]: value.trim() || undefined }),
  });
  const number = (key: "rate_hz" | "microvolts_per_unit" | "channels") => ({
    above: 0,
    value: options[key],
    onChange: (value: number) => onChange({ ...options, [key]: value }),
    onClear: () => onChange({ ...options, [key]: undefined }),
  });
  return (
    <>
      <p class="muted">
        The rest is for what the file does not say. If Photic needs one of these, or has assumed it, it says
        so by the name that is below the field.
      </p>
      <div class="form thirds">
        <NumberField label="Sample rate" unit="/s" hint="--rate" {...number("rate_hz")} />
        <NumberField label="One unit is" unit="µV" hint="--scale" {...number("microvolts_per_unit")} />
        <NumberField label="EEG columns" integer hint="--channels" {...number("channels")} />
        <TextField
          label="Light channel"
          hint="--loopback"
          placeholder="name or number"
          {...text("loopback")}
        />
        <TextField label="Marker channel" hint="--marker" placeholder="name or number" {...text("marker")} />
        <TextField
          label="EEG stream of an XDF file"
          hint="--stream"
          placeholder="name or number"
          {...text("stream")}
        />
        <TextField label="Text encoding" hint="--encoding" {...text("encoding")} />
        {children}
      </div>
    </>
  );
}
