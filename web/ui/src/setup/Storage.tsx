import { useState } from "preact/hooks";
import { status } from "../api/status";
import { bytes } from "../model/format";
import { startJob, uploadThen } from "../shell/transfers";
import { Button, FileButton } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { Panel, Readout } from "../widgets/layout";
import { Progress } from "../widgets/states";

export function Storage() {
  const { disk, version } = status.value ?? {};
  const [backup, setBackup] = useState<File>();
  const restore = (file: File) =>
    void uploadThen(`Restore of ${file.name}`, [file], "/restores", ([upload]) => ({ upload }));
  return (
    <div class="halves">
      <Panel title="Backup">
        <p class="muted">A backup is one file with every session. It can be made while a session runs.</p>
        <div class="row">
          <Button kind="primary" icon="download" onClick={() => startJob("Backup", "/backups", {})}>
            Download a backup
          </Button>
          <FileButton icon="upload" onFiles={setBackup}>
            Restore…
          </FileButton>
        </div>
      </Panel>
      {disk && (
        <Panel title="Disk">
          <dl class="readouts plain">
            <Readout label="Free" value={bytes(disk.free_bytes)} note={`of ${bytes(disk.total_bytes)}`} />
            <Readout label="Recordings" value={bytes(disk.database_bytes)} />
            <Readout label="Photic" value={version ?? ""} />
          </dl>
          <Progress label="Disk used" share={1 - disk.free_bytes / (disk.total_bytes || 1)} />
        </Panel>
      )}
      {backup && (
        <Dialog
          title={`Restore ${backup.name}?`}
          action="Restore"
          onSubmit={() => restore(backup)}
          onClose={() => setBackup(undefined)}
        >
          <p>The backup's sessions are added to those that are here. Nothing is replaced or deleted.</p>
        </Dialog>
      )}
    </div>
  );
}
