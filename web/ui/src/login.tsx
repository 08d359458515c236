import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { post } from "./api/client";
import { reasonOf } from "./shell/notices";
import "./styles/login.css";
import { Button } from "./widgets/Button";
import { TextField } from "./widgets/fields";
import { Callout } from "./widgets/states";

function Login() {
  const [password, setPassword] = useState("");
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  useEffect(() => document.querySelector("input")?.focus(), []);
  const submit = async (event: Event) => {
    event.preventDefault();
    setBusy(true);
    try {
      await post("/login", { password });
      // The same address then serves the page that was asked for.
      if (location.pathname === "/") location.reload();
      else location.replace("/");
    } catch (error) {
      setProblem(reasonOf(error));
      setBusy(false);
    }
  };
  return (
    <main class="login">
      <form class="stack" onSubmit={(event) => void submit(event)}>
        <h1>
          <img src="favicon.svg" alt="" /> Photic
        </h1>
        <TextField secret="current-password" label="Password" value={password} onChange={setPassword} />
        <Button submit kind="primary" disabled={busy || password === ""}>
          Log in
        </Button>
        {problem && <Callout tone="error">{problem}</Callout>}
      </form>
    </main>
  );
}

render(<Login />, document.getElementById("app") ?? document.body);
