"""The flow time and tardiness of finished jobs, counted alike for a replay and for the plant's record."""


class JobTotals:
    jobs_finished = 0
    jobs_with_due = 0
    jobs_late = 0
    weighted_tardiness = 0.0
    _flow_time = 0

    def count_job(self, arrived: int, end: int, due: int | None, priority: float) -> None:
        self.jobs_finished += 1
        self.jobs_with_due += due is not None
        self._flow_time += end - arrived
        if due is not None and end > due:
            self.jobs_late += 1
            self.weighted_tardiness += priority * (end - due)

    @property
    def mean_flow_time(self) -> float:
        """Seconds from a job's arrival to its end."""
        return self._flow_time / max(1, self.jobs_finished)

    def rounded(self) -> dict[str, int]:
        """Under their names in a replay's result."""
        tardiness, flow_time = round(self.weighted_tardiness), round(self.mean_flow_time)
        return {"late_jobs": self.jobs_late, "tardiness": tardiness, "mean_flow_time": flow_time}
