import { formatCount, formatDuration } from '@spikewatch/incidents';
import { chart } from './chart';
import { Html, markup } from './html';
import type { Outcome, PlottedIncident } from './outcome';
import { REPORT_STYLE } from './report-style';
import { formatTime, plural } from './terminal';

export interface Report {
  fileName: string;
  /** How the file was read, and what was left out. */
  remarks: string[];
  outcome: Outcome;
  plotted: PlottedIncident[];
}

/** One page with no script, which asks for nothing else. */
export function reportHtml({ fileName, remarks, outcome, plotted }: Report): string {
  const { incidents, stream, events, firstTime, lastTime, warmUpNote } = outcome;
  const figures = {
    Incidents: formatCount(incidents.length),
    Events: formatCount(events),
    'From (UTC)': formatTime(firstTime),
    'To (UTC)': formatTime(lastTime),
  };
  const shown = plotted.map(({ incident }) => incident);
  const omission =
    plotted.length < incidents.length &&
    markup`<p class="quiet">These are the gravest ${plotted.length} of ${plural(incidents.length, 'incident')}; --json lists them all.</p>`;

  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${fileName} · Spikewatch</title>
<style>${new Html(REPORT_STYLE)}</style>
<p class="quiet">Spikewatch report</p>
<h1>${fileName}</h1>
<dl class="figures">${Object.entries(figures).map(([name, value]) => markup`<div class="card"><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
${warmUpNote && markup`<p class="card note">${warmUpNote}</p>`}
<h2>The whole stream</h2>
<div class="card">
  <div class="wide">${chart(stream, shown, 1100, 240)}</div>
  <p class="legend quiet">
    <span><i></i>Events in each ${formatDuration(stream.stepMs)}</span><span><i class="band"></i>Expected range</span>
    <span><i class="expected"></i>Expected count</span><span><i class="flag"></i>Incident</span>
  </p>
</div>
<h2>Incidents</h2>
${omission}${incidents.length === 0 && markup`<p class="card">None was found.</p>`}
<div class="incidents">${plotted.map(incidentCard)}</div>
<h2>How the file was read</h2>
<div class="card remarks">${remarks.map((remark) => markup`<p>${remark}</p>`)}</div>
</html>
`.markup;
}

function incidentCard({ incident, series }: PlottedIncident): Html {
  const { id, userId, startedAt, endedAt, peak } = incident;
  const held = userId === null ? '' : ', against the range at the worst moment';
  return markup`<article class="card ${peak.severity}" id="${id}">
  <header><h3>${userId === null ? 'The whole stream' : `User ${userId}`}</h3><span class="badge">${peak.severity}</span></header>
  <p class="quiet">${formatTime(startedAt)} UTC, for ${formatDuration(endedAt - startedAt)}</p>
  <p>${peak.reason}</p>
  ${chart(series, [incident], 530, 160)}
  <p class="quiet">Events in each ${formatDuration(series.stepMs)}${held}. Id ${id}</p>
</article>
`;
}
