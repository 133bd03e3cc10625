// The panel with the actions on the whole shop, and the what-if form.

import { byId, element, fill } from "./dom.js";
import { actionButton, howToEdit } from "./edits.js";
import { addOvertime, cancelMaintenance, cancelShift, markBack, markDown, planMaintenance } from "./lane-actions.js";
import { page } from "./page.js";
import { chooseOrderList } from "./sync.js";
import { WhatIfForm } from "./what-if.js";

const buttons = element("div", { className: "shop-buttons" });
let whatIf = null;

export function showShopActions() {
  if (!whatIf) {
    whatIf = new WhatIfForm();
    byId("actions").append(buttons, whatIf.element);
  }
  fill(buttons, page.chart.edit ? buttonsFor(page.chart) : [howToEdit()]);
  whatIf.update();
}

function buttonsFor({ lanes, resources }) {
  const [down, stop] = resources.length ? ["down or absent", "maintenance or leave"] : ["down", "maintenance"];
  const offer = (label, action, isPossible = lanes.length > 0) =>
    actionButton(label, action, { disabled: !isPossible, ariaHasPopup: "dialog" });
  return [
    offer(`Mark ${down}`, markDown),
    offer("Mark back", markBack, lanes.some((lane) => lane.down)),
    offer(`Plan ${stop}`, planMaintenance),
    offer(`Cancel ${stop}`, cancelMaintenance),
    offer("Add overtime", addOvertime),
    offer("Cancel a shift", cancelShift),
    offer("Sync an order list: choose it, or drop it on the page", chooseOrderList, true),
  ];
}
