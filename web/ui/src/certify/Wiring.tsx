import type { CertifyPlan } from "../api/certifications";
import type { RigSummary } from "../api/rig";
import { Panel } from "../widgets/layout";
import { Badge, SimulatedMark } from "../widgets/states";

function Device(props: { x: number; y: number; height: number; name: string }) {
  const { x, y, height, name } = props;
  return (
    <>
      <rect class="device" x={x} y={y} width={96} height={height} rx={6} />
      <text x={x + 48} y={y + height / 2 + 4}>
        {name}
      </text>
    </>
  );
}

function Lead({ number, y, from, name }: { number: number; y: number; from: number; name: string }) {
  return (
    <g class={`lead lead-${number}`}>
      <path d={`M${from} ${y}H354m-7 -4l7 4l-7 4`} />
      <text x={(from + 354) / 2} y={y - 7}>
        {number} {name}
      </text>
    </g>
  );
}

function Diagram() {
  return (
    <svg class="wiring" viewBox="0 0 452 172" role="img" aria-label="Three leads go to the amplifier">
      <Device x={1} y={8} height={156} name="Photic" />
      <Device x={146} y={8} height={50} name="Monitor" />
      <Device x={355} y={8} height={156} name="Amplifier" />
      <path class="usual" d="M97 33H146M355 150H97m7 -4l-7 4l7 4" />
      <text class="usual" x={226} y={143}>
        samples
      </text>
      <rect class="patch" x={228} y={27} width={12} height={12} />
      <Lead number={1} y={33} from={242} name="light sensor" />
      <Lead number={2} y={84} from={97} name="block pulse" />
      <Lead number={3} y={117} from={97} name="sound" />
    </svg>
  );
}

function Step({ lacks, children }: { lacks: string | false; children: string }) {
  return (
    <li>
      {children} {lacks && <Badge tone="warning">{lacks}</Badge>}
    </li>
  );
}

export function Wiring({ rig, plan, pulse }: { rig: RigSummary; plan: CertifyPlan; pulse: string }) {
  const input = (role: string) => plan.channels.findIndex((channel) => channel.role === role) + 1;
  const named = (role: string, otherwise: string) =>
    input(role) && rig.amplifier.driver !== "sim" ? `channel ${input(role)}` : otherwise;
  const line = rig.marker.driver === "gpio" ? `GPIO ${rig.marker.lines[0]}` : "the first marker line";
  const noMarker = rig.marker.driver === "none" || (rig.marker.driver === "sim" && !rig.simulated);
  return (
    <Panel title="1. Wire it" actions={rig.simulated && <SimulatedMark />}>
      <Diagram />
      <ol class="steps">
        <Step lacks={!input("loopback") && "No loopback channel is set"}>
          {`Stick the light sensor on its patch, and connect it to ${named("loopback", "the loopback channel")}.`}
        </Step>
        <Step
          lacks={noMarker ? "No marker output is set" : !pulse && !input("marker") && "Choose its channel"}
        >
          {`Connect ${line} to ${pulse ? `channel ${pulse}, through a divider` : "the amplifier’s first marker input"}.`}
        </Step>
        <Step lacks={plan.sound ? !input("audio") && "No audio channel is set" : "No sound output is set"}>
          {`Connect the sound output to ${named("audio", "the audio channel")}, through a divider.`}
        </Step>
      </ol>
      <p class="muted">
        {rig.amplifier.driver === "sim"
          ? "The simulated rig is wired already. "
          : "Nobody may wear the electrodes while a wire joins the amplifier to the box. "}
        What a lead would have measured is reported as missing if it is left out. The channels are set under{" "}
        <a href="#/setup">Rig</a>.
      </p>
    </Panel>
  );
}
