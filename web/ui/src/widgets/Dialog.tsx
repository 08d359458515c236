import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { StopButton } from "../run/StopButton";
import { reasonOf } from "../shell/notices";
import { Button } from "./Button";
import { Callout } from "./states";

interface Props {
  title: string;
  children: ComponentChildren;
  /** The words on the button that does the dialog's job. Without them it can only be closed. */
  action?: string;
  danger?: boolean;
  disabled?: boolean;
  wide?: boolean;
  /** The dialog closes when this succeeds, and shows why if it does not. */
  onSubmit?: () => unknown;
  onClose: () => void;
}

export function Dialog({ title, children, action, danger, disabled, wide, onSubmit, onClose }: Props) {
  const element = useRef<HTMLDialogElement>(null);
  const heading = useId();
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Never the Stop button, which a stray Enter would press.
    dialog
      ?.querySelector<HTMLElement>(".dialog-body :is(input:not([hidden]), select, textarea), .dismiss button")
      ?.focus();
    return () => dialog?.close();
  }, []);
  const submit = async (event: Event) => {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    setProblem(undefined);
    try {
      await onSubmit?.();
      onClose();
    } catch (error) {
      setProblem(reasonOf(error));
    }
    setBusy(false);
  };
  return (
    <dialog ref={element} class={wide ? "wide" : ""} aria-labelledby={heading} onCancel={onClose}>
      <form onSubmit={(event) => void submit(event)}>
        <header>
          <h2 id={heading}>{title}</h2>
          {/* A modal dialog puts the one in the top bar out of reach. */}
          <StopButton />
        </header>
        <div class="dialog-body stack">
          {children}
          {problem && <Callout tone="error">{problem}</Callout>}
        </div>
        <footer>
          <span class="dismiss">
            <Button onClick={onClose}>{action ? "Cancel" : "Close"}</Button>
          </span>
          {action && (
            <Button submit kind={danger ? "danger" : "primary"} disabled={disabled === true || busy}>
              {action}
            </Button>
          )}
        </footer>
      </form>
    </dialog>
  );
}
