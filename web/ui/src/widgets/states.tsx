import type { ComponentChildren } from "preact";
import { Button } from "./Button";
import { Icon, type IconName } from "./Icon";
import type { Loaded } from "./useLoad";

export type Tone = "good" | "info" | "warning" | "error";
const TONE_ICONS: Record<Tone, IconName> = {
  good: "check",
  info: "info",
  warning: "warning",
  error: "error",
};

export function Callout({
  tone,
  children,
  actions,
}: {
  tone: Tone;
  children: ComponentChildren;
  actions?: ComponentChildren;
}) {
  return (
    <div class={`callout ${tone}`} role={tone === "error" ? "alert" : undefined}>
      <Icon name={TONE_ICONS[tone]} />
      <div class="grow">{children}</div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

export function Callouts({ tone, texts }: { tone: Tone; texts: string[] | undefined }) {
  return (
    <>
      {texts?.map((text, index) => (
        <Callout key={index} tone={tone}>
          {text}
        </Callout>
      ))}
    </>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ComponentChildren }) {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>;
}

export function SimulatedMark() {
  return (
    <span
      class="badge simulated"
      title="Simulated or replayed, wholly or in part. This is no measurement of a participant."
    >
      Simulated
    </span>
  );
}

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
}) {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h3>{title}</h3>
      {children}
    </div>
  );
}

export function Loading({ what }: { what: string }) {
  return (
    <p class="loading" role="status">
      Loading {what}…
    </p>
  );
}

/** Shows what has been loaded, or that it is on its way, or why it is not. */
export function Await<T>({
  loaded,
  what,
  children,
}: {
  loaded: Loaded<T>;
  what: string;
  children: (value: T) => ComponentChildren;
}) {
  if (loaded.problem !== undefined) {
    return (
      <Callout tone="error" actions={<Button onClick={loaded.reload}>Try again</Button>}>
        Could not load {what}. {loaded.problem}
      </Callout>
    );
  }
  return loaded.value === undefined ? <Loading what={what} /> : <>{children(loaded.value)}</>;
}

/** Without a share, it shows only that work is going on. */
export function Progress({ label, share }: { label: string; share?: number }) {
  return share === undefined ? (
    <progress key="open" aria-label={label} />
  ) : (
    <progress key="known" aria-label={label} max={1} value={share} />
  );
}
