import { effect } from "@preact/signals";
import { useEffect, useErrorBoundary } from "preact/hooks";
import { status } from "../api/status";
import { MatrixPage } from "../decode/MatrixPage";
import { Designer } from "../design/Designer";
import { Library } from "../design/Library";
import { SessionList } from "../review/SessionList";
import { SessionPage } from "../review/SessionPage";
import { RunPage } from "../run/RunPage";
import { SetupPage } from "../setup/SetupPage";
import { StudyList } from "../studies/StudyList";
import { StudyPage } from "../studies/StudyPage";
import { Button } from "../widgets/Button";
import { Callout } from "../widgets/states";
import { notify, reasonOf } from "./notices";
import { route } from "./router";
import { PAGES, TopBar } from "./TopBar";
import { Tray } from "./Tray";

const TITLES = new Map<string, string>(PAGES);
const pageOf = ([wanted = ""]: string[]) => (TITLES.has(wanted) ? wanted : "run");

/** A page that breaks must not take the Stop button with it. */
function Page({ page, parts }: { page: string; parts: string[] }) {
  const [error, retry] = useErrorBoundary((error) => reportError(error)) as [unknown, () => void];
  useEffect(retry, [parts.join()]);
  if (error) {
    return (
      <div class="page narrow">
        <Callout tone="error" actions={<Button onClick={() => location.reload()}>Reload</Button>}>
          This page could not be shown: {reasonOf(error)}. A session that is running is not affected.
        </Callout>
      </div>
    );
  }
  const id = /^\d+$/.test(parts[0] ?? "") ? Number(parts[0]) : undefined;
  if (page === "design") return id === undefined ? <Library /> : <Designer key={id} id={id} />;
  if (page === "review" && parts[0] === "matrix") return <MatrixPage />;
  if (page === "review")
    return id === undefined ? <SessionList /> : <SessionPage key={id} id={id} tab={parts[1]} at={parts[2]} />;
  if (page === "studies")
    return id === undefined ? <StudyList /> : <StudyPage key={id} id={id} tab={parts[1]} />;
  return page === "setup" ? <SetupPage tab={parts[0]} /> : <RunPage wanted={parts.join("/")} />;
}

/** The Run page shows a failure itself. On any other, it must not pass unnoticed. */
function announceFailures() {
  let watched: string | undefined;
  return effect(() => {
    const run = status.value?.run;
    const failed = run?.id === watched && run?.active === false && run.state === "failed";
    if (failed && typeof run.session === "number" && pageOf(route.peek()) !== "run")
      notify("error", `Session ${run.session} failed. ${run.message}`);
    watched = run?.active ? run.id : undefined;
  });
}

export function App() {
  const page = pageOf(route.value);
  const parts = route.value.slice(1);
  useEffect(announceFailures, []);
  useEffect(() => void (document.title = `${TITLES.get(page)} · Photic`), [page]);
  return (
    <>
      <TopBar page={page} />
      <main>
        <Page key={page} page={page} parts={parts} />
      </main>
      <Tray />
    </>
  );
}
