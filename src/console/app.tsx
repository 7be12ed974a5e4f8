import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { DraftBar } from "./changes/draft-bar";
import { HistoryScreen } from "./changes/history";
import { InstancesScreen } from "./changes/instances";
import { Review } from "./changes/review";
import { FlagScreen } from "./flags/flag";
import { FlagsScreen } from "./flags/list";
import { SegmentsScreen } from "./flags/segments";
import { TrialScreen } from "./flags/trial";
import { KeysScreen } from "./keys/screen";
import { Banners } from "./parts/banners";
import { Header, TITLES } from "./parts/header";
import { currentScreen, overview } from "./state/overview";
import { place, type Screen } from "./state/place";

const SCREENS: Record<Screen, () => JSX.Element | null> = {
  settings: KeysScreen,
  flags: () => (place.value.path.length ? <FlagScreen key={place.value.path.join("\0")} /> : <FlagsScreen />),
  segments: SegmentsScreen,
  try: TrialScreen,
  history: HistoryScreen,
  instances: InstancesScreen,
};

export function App(): JSX.Element {
  const [screen, name] = [currentScreen.value, overview.value?.name];
  const Shown = SCREENS[screen];
  useEffect(() => {
    document.title = [TITLES[screen], name, "conftree"].filter(Boolean).join(" · ");
  }, [screen, name]);
  return (
    <>
      <Header />
      <main tabIndex={-1}>
        <Banners />
        {overview.value ? <Shown key={place.value.scope} /> : <h1 class="unseen">conftree</h1>}
      </main>
      <DraftBar />
      <Review />
    </>
  );
}
