import { useState } from "preact/hooks";
import { bytes } from "../model/format";
import { uploadThen } from "../shell/transfers";
import { FileButton } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField, TextField } from "../widgets/fields";

interface Options {
  participant?: string;
  loopback?: string;
  marker?: string;
  encoding?: string;
  rate_hz?: number;
  microvolts_per_unit?: number;
  channels?: number;
}

function ImportDialog({ files, onClose }: { files: File[]; onClose: () => void }) {
  const [options, setOptions] = useState<Options>({});
  const text = (key: "participant" | "loopback" | "marker" | "encoding") => ({
    value: options[key],
    onChange: (value: string) => setOptions({ ...options, [key]: value.trim() || undefined }),
  });
  const number = (key: "rate_hz" | "microvolts_per_unit" | "channels") => ({
    above: 0,
    value: options[key],
    onChange: (value: number) => setOptions({ ...options, [key]: value }),
    onClear: () => setOptions({ ...options, [key]: undefined }),
  });
  const start = () =>
    void uploadThen(`Import of ${files[0]?.name}`, files, "/imports", (uploads) => ({ uploads, ...options }));
  return (
    <Dialog title="Import a recording" action="Import" onSubmit={start} onClose={onClose}>
      <ul>
        {files.map((file) => (
          <li key={file.name}>
            {file.name} <span class="muted">{bytes(file.size)}</span>
          </li>
        ))}
      </ul>
      <TextField label="Participant code" {...text("participant")} />
      <p class="muted">
        The rest is for what the file does not say. Photic never guesses: if it needs one of these, it asks
        for it by the name that is below the field.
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
        <TextField label="Text encoding" hint="--encoding" {...text("encoding")} />
      </div>
    </Dialog>
  );
}

export function ImportRecording() {
  const [files, setFiles] = useState<File[]>();
  const hint = "EDF, BDF, BrainVision (all three files), BCI2000, OpenBCI, BrainFlow or a Photic session";
  return (
    <>
      <FileButton icon="upload" multiple hint={hint} onFiles={(_, all) => setFiles(all)}>
        Import a recording…
      </FileButton>
      {files && <ImportDialog files={files} onClose={() => setFiles(undefined)} />}
    </>
  );
}
