// The console's page. It has no rules of its own: whatever it says of a value or a change, the server has told it.

import { render } from "preact";
import { App } from "./app";
import { keepChecking } from "./state/check";
import { keepDrafts } from "./state/kept";
import { keepPolling } from "./state/overview";

keepPolling();
keepDrafts();
keepChecking();
render(<App />, document.body);
