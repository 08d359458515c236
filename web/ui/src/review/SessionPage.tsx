import { useState } from "preact/hooks";
import { get, remove } from "../api/client";
import { readDocument } from "../api/experiments";
import type { Report, SessionDetail } from "../api/sessions";
import { activeRunId } from "../api/status";
import { DecisionsTab } from "../decode/Decisions";
import { DecodeTab } from "../decode/DecodeTab";
import { createAndOpen } from "../design/editor";
import { counted, dateTime, length, trimmed } from "../model/format";
import { ResultView } from "../results/ResultView";
import { StateMark } from "../run/marks";
import { notify } from "../shell/notices";
import { go } from "../shell/router";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { PageHead, Tabs } from "../widgets/layout";
import { Await, Callout, Empty, SimulatedMark } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { ErpAverages, SsvepSpectra } from "./averages";
import { BadChannelsButton } from "./BadChannels";
import { ExportButton } from "./ExportDialog";
import { FurtherStreams } from "./FurtherStreams";
import { JoinRecording } from "./JoinRecording";
import { ParticipantButton } from "./Participant";
import { Recording } from "./Recording";
import { useTicks } from "./SessionList";
import { Timing } from "./Timing";

const TABS = [
  ["recording", "Recording"],
  ["streams", "Further streams"],
  ["timing", "Timing report"],
  ["result", "Result"],
  ["ssvep", "SSVEP spectra"],
  ["erp", "ERP averages"],
  ["decode", "Decode"],
  ["decisions", "Live decisions"],
] as const;

function Actions({ detail, onChanged }: { detail: SessionDetail; onChanged: () => void }) {
  const { session } = detail;
  const [asking, setAsking] = useState(false);
  const [ticked, setTicked] = useTicks();
  const reuse = async () => {
    const experiment = await readDocument(await get(`/sessions/${session}/experiment`), detail.experiment);
    await createAndOpen({ ...experiment, name: `${experiment.name}, from session ${session}` });
  };
  const destroy = async () => {
    await remove(`/sessions/${session}`);
    setTicked(ticked.filter((each) => each !== session));
    notify("good", `Session ${session} is deleted.`);
    go("review");
  };
  const ask = () => {
    onChanged(); // a model may have been trained since the page was opened
    setAsking(true);
  };
  if (detail.state === "running") return <Button onClick={() => go("run")}>Watch it</Button>;
  return (
    <>
      {detail.has_experiment && (
        <Button icon="copy" hint="Opens a copy of the experiment as it was run" onClick={reuse}>
          Reuse the design
        </Button>
      )}
      <ParticipantButton session={detail} onChanged={onChanged} />
      <BadChannelsButton detail={detail} onChanged={onChanged} />
      {detail.has_experiment && <JoinRecording session={session} />}
      <ExportButton session={session} />
      <Button icon="trash" label="Delete session" onClick={ask} />
      {asking && (
        <Dialog
          danger
          title={`Delete session ${session}?`}
          action="Delete for good"
          onSubmit={destroy}
          onClose={() => setAsking(false)}
        >
          <p>
            “{detail.experiment || "Recording"}”{detail.participant && ` with ${detail.participant}`},{" "}
            {length(detail.duration_s)} from {dateTime(detail.started_at)}. Its samples, events and report
            will be gone, and this cannot be undone.
          </p>
          {detail.has_model && (
            <Callout tone="warning">
              The model that was trained for {detail.participant || "its participant"} is kept with this
              session, and goes with it.
            </Callout>
          )}
        </Dialog>
      )}
    </>
  );
}

function TimingTab({ detail }: { detail: SessionDetail }) {
  const report = useLoad(
    () => get<Report>(`/sessions/${detail.session}/report`),
    [detail.state, detail.participant],
  );
  return (
    <Await loaded={report} what="the report">
      {(loaded) => <Timing session={detail.session} report={loaded} />}
    </Await>
  );
}

interface SessionProps {
  detail: SessionDetail;
  tab?: string;
  at?: string;
  onChanged: () => void;
}

function Session({ detail, tab, at, onChanged }: SessionProps) {
  const absent = [!detail.task && "decisions", detail.further_streams === 0 && "streams"];
  const tabs = TABS.filter(([key]) => !absent.includes(key));
  const current = tabs.find(([key]) => key === tab)?.[0] ?? "recording";
  const path = (key: string) => `review/${detail.session}/${key}`;
  const sampled = detail.channels.length > 0;
  const facts = [
    `Session ${detail.session}`,
    detail.participant,
    dateTime(detail.started_at),
    length(detail.duration_s),
    sampled &&
      `${counted(detail.channels.length, "channel")} at ${trimmed(detail.samples.rate_hz)} samples/s`,
    detail.amplifier,
  ];
  return (
    <>
      <PageHead
        title={detail.experiment || "Recording"}
        marks={
          <>
            <StateMark state={detail.state} />
            {detail.simulated && <SimulatedMark />}
          </>
        }
        actions={<Actions detail={detail} onChanged={onChanged} />}
      >
        {facts.filter(Boolean).join(" · ")}
      </PageHead>
      {detail.message && (
        <Callout
          tone={detail.state === "failed" ? "error" : detail.state === "interrupted" ? "warning" : "info"}
        >
          {detail.message}
        </Callout>
      )}
      <Tabs
        label="Views"
        current={path(current)}
        links={tabs.map(([key, text]) => [path(key), text] as const)}
      />
      {current === "recording" && (
        <Recording key={`${at} ${detail.state}`} detail={detail} atSeconds={Number(at) || 0} />
      )}
      {current === "streams" && <FurtherStreams detail={detail} />}
      {current === "timing" && <TimingTab detail={detail} />}
      {current === "result" && sampled && (
        <ResultView
          key={detail.bad_channels.join()}
          sessions={[detail.session]}
          running={detail.state === "running"}
        />
      )}
      {current === "ssvep" && sampled && <SsvepSpectra detail={detail} />}
      {current === "erp" && sampled && <ErpAverages detail={detail} />}
      {current === "decode" && sampled && <DecodeTab detail={detail} />}
      {current === "decisions" && <DecisionsTab detail={detail} />}
      {["result", "ssvep", "erp", "decode"].includes(current) && !sampled && (
        <Empty icon="wave" title="This session has no samples" />
      )}
    </>
  );
}

export function SessionPage({ id, tab, at }: { id: number; tab?: string; at?: string }) {
  const detail = useLoad(() => get<SessionDetail>(`/sessions/${id}`), [id, activeRunId.value]);
  return (
    <div class="page">
      <Await loaded={detail} what={`session ${id}`}>
        {(loaded) => <Session detail={loaded} tab={tab} at={at} onChanged={detail.reload} />}
      </Await>
    </div>
  );
}
