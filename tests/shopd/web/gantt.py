"""The canvas as a test sees it. `module` is the name by which the page imports page.js."""

from statistics import median

MARKUP = "<img src=x onerror=alert(1)>"

_PLACE = """async ([module, job, operation, resource]) => {
  const { page } = await import(module);
  await new Promise(requestAnimationFrame);
  const whole = page.chart.jobs.find(({ name }) => name === job).route.find((bar) => bar.operation === operation);
  const bar = resource ? whole.uses.find(({ lane }) => lane.name === resource) : whole;
  const { view } = page.gantt;
  return { x: view.x(0.1 * bar.start + 0.9 * bar.end), y: view.y(bar.row + 0.3) };
}"""
_WINDOW = """async (module) => {
  const { page } = await import(module);
  await new Promise(requestAnimationFrame);
  return [page.gantt.view.from, page.gantt.view.span];
}"""
_PATCH = "(canvas, { x, y }) => [...canvas.getContext('2d').getImageData(x - 3, y - 1, 7, 3).data]"
_OUTAGE_PIXELS = """(canvas) => {
  const pixels = new Uint32Array(canvas.getContext("2d").getImageData(100, 0, 2000, 1000).data.buffer);
  return pixels.filter((abgr) => (abgr & 255) > 200 && ((abgr >> 8) & 255) < 90 && abgr >>> 24 > 200).length;
}"""


class Gantt:
    def __init__(self, page, module="./page.js"):
        self._page, self._module = page, module
        self.canvas = page.locator("#gantt")

    def whole(self):
        """For a daemon on the real clock, where the hour of the test decides what today's view holds."""
        self._page.get_by_role("button", name="All", exact=True).click()
        return self

    def place(self, job, operation, resource=None):
        """A point on the operation's bar, in its machine's lane or the resource's, clear of its label."""
        return self._page.evaluate(_PLACE, [self._module, job, operation, resource])

    def click(self, job, operation):
        self.canvas.click(position=self.place(job, operation))

    def colour(self, job, operation):
        return self._pixel(job, operation)[:3]

    def opacity(self, job, operation):
        return self._pixel(job, operation)[3] / 255

    def _pixel(self, job, operation):
        """The median of a patch, as the hour of the test decides where lines cross the bar."""
        patch = self.canvas.evaluate(_PATCH, self.place(job, operation))
        return [median(patch[channel::4]) for channel in range(4)]

    def window(self):
        """The first time in sight, and how much time is."""
        return self._page.evaluate(_WINDOW, self._module)

    def outage_pixels(self):
        return self.canvas.evaluate(_OUTAGE_PIXELS)
