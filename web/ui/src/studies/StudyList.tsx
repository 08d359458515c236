import { useState } from "preact/hooks";
import { isDone, listStudies } from "../api/studies";
import { go, link } from "../shell/router";
import { Button } from "../widgets/Button";
import { PageHead, Panel, Table } from "../widgets/layout";
import { Await, Empty } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { StudyDialog } from "./StudyDialog";

export function StudyList() {
  const studies = useLoad(listStudies, []);
  const [adding, setAdding] = useState(false);
  const add = (
    <Button kind="primary" icon="plus" onClick={() => setAdding(true)}>
      New study…
    </Button>
  );
  return (
    <div class="page narrow">
      <PageHead title="Studies" actions={add} />
      <Panel title="Yours" flush>
        <Await loaded={studies} what="the studies">
          {(list) =>
            list.length === 0 ? (
              <Empty icon="table" title="No studies yet">
                <p>
                  A study takes several people through the same experiments, and gives their group result.
                </p>
              </Empty>
            ) : (
              <Table headings={["Name", "Experiments", "Done#"]}>
                {list.map(({ id, name, steps, participants }) => (
                  <tr key={id}>
                    <td class="main">
                      <a href={link("studies", id)}>{name}</a>
                    </td>
                    <td class="muted">{steps.map((step) => step.name).join(", ")}</td>
                    <td class="number">
                      {participants.filter(isDone).length} of {participants.length}
                    </td>
                  </tr>
                ))}
              </Table>
            )
          }
        </Await>
      </Panel>
      {adding && <StudyDialog onSaved={({ id }) => go("studies", id)} onClose={() => setAdding(false)} />}
    </div>
  );
}
