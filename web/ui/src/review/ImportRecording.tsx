import { useState } from "preact/hooks";
import { uploadThen } from "../shell/transfers";
import { FileButton } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { SelectField } from "../widgets/fields";
import { FileList, FileOptionFields, type FileOptions, RECORDING_FORMATS } from "./FileOptions";
import { ParticipantField } from "./Participant";

const TRIALS = [
  ["", "Each event once"],
  ["annotations", "Annotations"],
  ["triggers", "Triggers"],
  ["both", "Both"],
] as const;

function ImportDialog({ files, onClose }: { files: File[]; onClose: () => void }) {
  const [options, setOptions] = useState<FileOptions>({});
  const [trials, setTrials] = useState("");
  const [participant, setParticipant] = useState("");
  const start = () =>
    void uploadThen(`Import of ${files[0]?.name}`, files, "/imports", (uploads) => ({
      uploads,
      participant,
      trials: trials || undefined,
      ...options,
    }));
  return (
    <Dialog title="Import a recording" action="Import" onSubmit={start} onClose={onClose}>
      <FileList files={files} />
      <ParticipantField value={participant} onChange={setParticipant} />
      <FileOptionFields options={options} onChange={setOptions}>
        <SelectField
          label="Trials from"
          hint="--trials"
          options={TRIALS}
          value={trials}
          onChange={setTrials}
        />
      </FileOptionFields>
    </Dialog>
  );
}

export function ImportRecording() {
  const [files, setFiles] = useState<File[]>();
  const hint = `One or several: ${RECORDING_FORMATS}`;
  return (
    <>
      <FileButton icon="upload" multiple hint={hint} onFiles={(_, all) => setFiles(all)}>
        Import a recording…
      </FileButton>
      {files && <ImportDialog files={files} onClose={() => setFiles(undefined)} />}
    </>
  );
}
