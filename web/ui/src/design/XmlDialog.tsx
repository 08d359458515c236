import { post } from "../api/client";
import type { WrittenXml } from "../api/experiments";
import type { Experiment } from "../model/experiment";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { download, downloadText, safeFileName } from "../widgets/files";
import { Await, Callout, Callouts } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

export function XmlDialog({ experiment, onClose }: { experiment: Experiment; onClose: () => void }) {
  const written = useLoad(() => post<WrittenXml>("/convert/xml", { experiment }), []);
  const xml = written.value?.xml;
  return (
    <Dialog
      title="Download as ssvep_p300 XML"
      action="Download"
      disabled={!xml}
      onSubmit={() => downloadText(xml ?? "", `${safeFileName(experiment.name)}.xml`)}
      onClose={onClose}
    >
      <Await loaded={written} what="the XML file">
        {({ error, warnings, images = {} }) => (
          <>
            {error ? (
              <Callout tone="error">{error}</Callout>
            ) : (
              <p>
                This format holds one screen of flickering targets.
                {!warnings?.length && " All of this experiment fits."}
              </p>
            )}
            <Callouts tone="warning" texts={warnings} />
            {Object.entries(images).map(([name, data]) => (
              <div key={name} class="row spread">
                <span>The texture {name} belongs beside it.</span>
                <Button
                  icon="download"
                  label={`Download ${name}`}
                  onClick={() => download(`data:application/octet-stream;base64,${data}`, name)}
                />
              </div>
            ))}
          </>
        )}
      </Await>
    </Dialog>
  );
}
