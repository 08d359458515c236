import { useState } from "preact/hooks";
import { uploadThen } from "../shell/transfers";
import { FileButton } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField } from "../widgets/fields";
import { FileList, FileOptionFields, type FileOptions, RECORDING_FORMATS } from "./FileOptions";

function JoinDialog({ session, files, onClose }: { session: number; files: File[]; onClose: () => void }) {
  const [options, setOptions] = useState<FileOptions>({});
  const [delay, setDelay] = useState<number>();
  const start = () =>
    void uploadThen(`Join of ${files[0]?.name}`, files, `/sessions/${session}/joins`, (uploads) => ({
      uploads,
      delay_ms: delay,
      ...options,
    }));
  return (
    <Dialog title="Join a recording" action="Join" onSubmit={start} onClose={onClose}>
      <p>
        Photic finds this session's markers among the recording's triggers, and makes a new session of these
        trials on its samples. This session stays as it is.
      </p>
      <FileList files={files} />
      <FileOptionFields options={options} onChange={setOptions}>
        <NumberField
          label="The EEG lags its triggers by"
          unit="ms"
          hint="--delay"
          value={delay}
          onChange={setDelay}
          onClear={() => setDelay(undefined)}
        />
      </FileOptionFields>
    </Dialog>
  );
}

export function JoinRecording({ session }: { session: number }) {
  const [files, setFiles] = useState<File[]>();
  const hint = `What the lab's own recorder kept of this session: ${RECORDING_FORMATS}`;
  return (
    <>
      <FileButton icon="upload" multiple hint={hint} onFiles={(_, all) => setFiles(all)}>
        Join a recording…
      </FileButton>
      {files && <JoinDialog session={session} files={files} onClose={() => setFiles(undefined)} />}
    </>
  );
}
