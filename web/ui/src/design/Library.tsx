import { useState } from "preact/hooks";
import { remove } from "../api/client";
import {
  getTemplate,
  listSaved,
  listTemplates,
  loadSaved,
  type Saved,
  type Template,
} from "../api/experiments";
import { freeName } from "../model/edit";
import { blankExperiment, type Experiment, toFile } from "../model/experiment";
import { dateTime, length } from "../model/format";
import { go, link } from "../shell/router";
import { Button, FileButton, useClick } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { downloadJson } from "../widgets/files";
import { PageHead, Panel, Table } from "../widgets/layout";
import { Await, Callouts, Empty } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { createAndOpen, forgetEditor, saveEverything } from "./editor";
import { EXPERIMENT_FILES, ImportDialog } from "./ImportDialog";
import { Thumbnail } from "./Shape";
import { StrandedEdits } from "./StrandedEdits";

type Create = (experiment: Experiment) => Promise<void>;

function TemplateCard({ template, create }: { template: Template; create: Create }) {
  const experiment = useLoad(() => getTemplate(template.template), []).value;
  const { busy, click } = useClick(() => getTemplate(template.template).then(create));
  return (
    <button type="button" class="card" aria-busy={busy} onClick={click}>
      {experiment ? <Thumbnail experiment={experiment} /> : <span class="thumbnail" />}
      <strong>{template.name}</strong>
      <span>
        {[template.length_s && length(template.length_s), template.electrodes].filter(Boolean).join(" · ")}
      </span>
      <small>{template.description}</small>
      {template.source && <small>Source: {template.source}</small>}
    </button>
  );
}

function ByPurpose({ templates, create }: { templates: Template[]; create: Create }) {
  const ordered = [...templates].sort(
    (a, b) => (a.place ?? templates.length) - (b.place ?? templates.length),
  );
  return (
    <>
      {[...new Set(ordered.map(({ purpose }) => purpose))].map((purpose) => (
        <section key={purpose} class="stack">
          <h3>{purpose ?? "Others"}</h3>
          <div class="cards">
            {ordered
              .filter((template) => template.purpose === purpose)
              .map((template) => (
                <TemplateCard key={template.template} template={template} create={create} />
              ))}
          </div>
        </section>
      ))}
    </>
  );
}

function SavedTable({ saved, create, onChange }: { saved: Saved[]; create: Create; onChange: () => void }) {
  const [doomed, setDoomed] = useState<Saved>();
  const destroy = async (id: number) => {
    await remove(`/experiments/${id}`);
    forgetEditor(id);
    onChange();
  };
  return (
    <>
      <Table headings={["Name", "Last changed", ""]}>
        {saved.map((each) => (
          <tr key={each.id}>
            <td class="main">
              <a href={link("design", each.id)}>{each.name || "Untitled"}</a>
            </td>
            <td class="muted">{dateTime(each.updated_at)}</td>
            <td class="actions">
              <Button icon="play" label={`Run ${each.name}`} onClick={() => go("run", "saved", each.id)} />
              <Button
                icon="copy"
                label={`Duplicate ${each.name}`}
                onClick={async () => create(await loadSaved(each.id))}
              />
              <Button
                icon="download"
                label={`Download ${each.name}`}
                onClick={async () => downloadJson(toFile(await loadSaved(each.id)), each.name)}
              />
              <Button icon="trash" label={`Delete ${each.name}`} onClick={() => setDoomed(each)} />
            </td>
          </tr>
        ))}
      </Table>
      {doomed && (
        <Dialog
          danger
          title={`Delete “${doomed.name}”?`}
          action="Delete"
          onSubmit={() => destroy(doomed.id)}
          onClose={() => setDoomed(undefined)}
        >
          <p>This cannot be undone. Sessions that ran it keep their own copy.</p>
        </Dialog>
      )}
    </>
  );
}

export function Library() {
  const saved = useLoad(() => saveEverything().then(listSaved), []);
  const templates = useLoad(listTemplates, []);
  const [files, setFiles] = useState<File[]>();
  const create: Create = (experiment) =>
    createAndOpen({
      ...experiment,
      name: freeName(experiment.name, saved.value?.map(({ name }) => name) ?? []),
    });
  const actions = (
    <>
      <FileButton
        icon="upload"
        multiple
        accept={EXPERIMENT_FILES}
        hint="Photic's JSON, ssvep_p300 XML, or a CSV table of targets or trials"
        onFiles={(_, all) => setFiles(all)}
      >
        Import a file…
      </FileButton>
      <Button kind="primary" icon="plus" onClick={() => create(blankExperiment("New experiment"))}>
        New experiment
      </Button>
    </>
  );
  return (
    <div class="page narrow">
      <PageHead title="Experiments" actions={actions} />
      <StrandedEdits />
      <Panel title="Yours" flush>
        <Await loaded={saved} what="your experiments">
          {(list) =>
            list.length > 0 ? (
              <SavedTable saved={list} create={create} onChange={saved.reload} />
            ) : (
              <Empty icon="grid" title="No experiments yet">
                <p>Make a new one, start from a template, or import a JSON, ssvep_p300 XML or CSV file.</p>
              </Empty>
            )
          }
        </Await>
      </Panel>
      <Panel title="Start from a template">
        <Callouts
          tone="warning"
          texts={templates.value?.unreadable.map(
            ({ template, error }) => `“${template}” cannot be read. ${error}`,
          )}
        />
        <Await loaded={templates} what="the templates">
          {(list) => <ByPurpose templates={list.templates} create={create} />}
        </Await>
      </Panel>
      {files && <ImportDialog files={files} onClose={() => setFiles(undefined)} />}
    </div>
  );
}
