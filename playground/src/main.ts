import { notify } from "./address";
import { catalogue } from "./api";
import { App } from "./app";
import { byId } from "./dom";
import { startTheme } from "./theme";

startTheme();
try {
  const offered = await catalogue();
  byId("version", HTMLElement).textContent = offered.version;
  await new App(offered).open();
} catch (error) {
  notify(`The playground could not start. ${String(error)}`);
}
