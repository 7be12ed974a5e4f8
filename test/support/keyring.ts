import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { folder } from "./folder";
import { start, until } from "./process";

/** It starts no service by itself, so a locked keyring has no dialog to show, whatever is installed. */
const busConfig = (address) => `<busconfig><type>session</type><listen>${address}</listen>
  <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`;

/** A session bus of the test's own, with a fresh HOME. `startKeyring` gives it an unlocked gnome-keyring. */
export async function session() {
  const home = folder();
  mkdirSync(home.path("run"), { mode: 0o700 });
  const address = `unix:path=${home.path("run/bus")}`;
  const env = {
    PATH: process.env.PATH,
    HOME: home.root,
    XDG_RUNTIME_DIR: home.path("run"),
    DBUS_SESSION_BUS_ADDRESS: address,
  };
  const config = home.write("bus.conf", busConfig(address));
  await start("dbus-daemon", [`--config-file=${config}`, "--nofork", "--print-address"], { env }).says(
    /unix:/,
  );

  const run = (command, ...args) => execFileSync(command, args, { env, encoding: "utf8", stdio: "pipe" });
  const send = (...args) =>
    run("dbus-send", "--session", "--print-reply", "--dest=org.freedesktop.secrets", ...args);
  const login = "/org/freedesktop/secrets/collection/login";
  const startKeyring = async () => {
    const daemon = start("gnome-keyring-daemon", ["--foreground", "--unlock", "--components=secrets"], {
      env,
    });
    daemon.child.stdin.end("password");
    await until(() =>
      send(
        login,
        "org.freedesktop.DBus.Properties.Get",
        "string:org.freedesktop.Secret.Collection",
        "string:Locked",
      ),
    );
    return daemon;
  };
  return {
    ...home,
    env,
    run,
    startKeyring,
    lock: () =>
      send("/org/freedesktop/secrets", "org.freedesktop.Secret.Service.Lock", `array:objpath:${login}`),
    /** What `secret-tool` finds for an app. */
    items: (service) =>
      Array.from(
        run("secret-tool", "search", "--all", "service", service).matchAll(/^secret = (.*)$/gm),
        ([, text]) => text,
      ).sort(),
  };
}
