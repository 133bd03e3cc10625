// The start of a report, which carries its chart within it.

import { byId } from "./dom.js";
import { page } from "./page.js";

document.body.classList.add("report");
page.show(JSON.parse(byId("document").textContent));
