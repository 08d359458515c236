import { useState } from "preact/hooks";
import { bytes } from "../model/format";
import { uploadThen } from "../shell/transfers";
import { FileButton } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField, TextField } from "../widgets/fields";

function ImportDialog({ files, onClose }: { files: File[]; onClose: () => void }) {
  const [participant, setParticipant] = useState("");
  const [rate, setRate] = useState<number>();
  const [scale, setScale] = useState<number>();
  const start = () =>
    void uploadThen(`Import of ${files[0]?.name}`, files, "/imports", (uploads) => ({
      uploads,
      participant: participant.trim(),
      rate,
      scale,
    }));
  return (
    <Dialog title="Import a recording" action="Import" onSubmit={start} onClose={onClose}>
      <ul>
        {files.map((file) => (
          <li key={file.name}>
            {file.name} <span class="muted">{bytes(file.size)}</span>
          </li>
        ))}
      </ul>
      <div class="form">
        <TextField wide label="Participant code" value={participant} onChange={setParticipant} />
        <NumberField
          label="Sample rate"
          unit="/s"
          above={0}
          placeholder="as in the file"
          value={rate}
          onChange={setRate}
          onClear={() => setRate(undefined)}
        />
        <NumberField
          label="One unit is"
          unit="µV"
          above={0}
          placeholder="as in the file"
          value={scale}
          onChange={setScale}
          onClear={() => setScale(undefined)}
        />
        <small class="wide">
          Give these only if the file does not hold them; Photic never guesses. For BrainVision, choose all
          three files.
        </small>
      </div>
    </Dialog>
  );
}

export function ImportRecording() {
  const [files, setFiles] = useState<File[]>();
  return (
    <>
      <FileButton
        icon="upload"
        multiple
        hint="EDF, BDF, BrainVision, BCI2000, OpenBCI, BrainFlow or a Photic session"
        onFiles={(_, all) => setFiles(all)}
      >
        Import a recording…
      </FileButton>
      {files && <ImportDialog files={files} onClose={() => setFiles(undefined)} />}
    </>
  );
}
