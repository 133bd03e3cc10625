// What waits for what: a job's operations for each other, and jobs for their parts.

/** Gives each job its `parts` and its `parents`, as far as the chart has them. */
export function linkJobs(jobs) {
  const named = new Map(jobs.map((job) => [job.name, job]));
  for (const job of jobs) Object.assign(job, { after: new Map(job.after), parts: [], parents: [] });
  for (const job of jobs) {
    for (const [operation, name] of job.after_jobs ?? []) {
      const part = named.get(name);
      if (!part) continue;
      job.parts.push({ job: part, operation });
      part.parents.push({ job, operation });
    }
  }
}

/** The jobs that it waits for, or that wait for it. */
export const relativesOf = (job) => new Set([...job.parts, ...job.parents].map((link) => link.job));

/** Pairs of a job's bars, of which the second waits for the first. Lost or paused work leads to the next attempt. */
export function stepLinks(job) {
  const latest = new Map();
  return job.route.flatMap((bar) => {
    const { operation } = bar;
    const awaited = latest.has(operation) ? [operation] : (job.after.get(operation) ?? [operation - 1]);
    const pairs = awaited.filter((each) => latest.has(each)).map((each) => [latest.get(each), bar]);
    latest.set(operation, bar);
    return pairs;
  });
}

/** The same from the end of each of its parts, and from its own end to each of its parents. A held job has no end. */
export function jobLinks(job) {
  const pair = (part, parent, operation) => [
    !part.held && part.route.reduce((last, bar) => (bar.end >= last.end ? bar : last), part.route[0]),
    parent.route.find((bar) => bar.operation === operation),
  ];
  return [
    ...job.parts.map((link) => pair(link.job, job, link.operation)),
    ...job.parents.map((link) => pair(job, link.job, link.operation)),
  ].filter(([before, bar]) => before && bar);
}
