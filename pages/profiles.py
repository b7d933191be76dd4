"""Profiles: the tensor behind the score, sliced by level, by neighbour order and by channel."""

import numpy as np
import streamlit as st

from mmpad_core.plots import profiles
from pages.parts import controls, overview, scoring, shell, text, zoom
from pages.parts.findings import Findings, frame
from pages.parts.widgets import controlled, slot

LEVELS, ORDERS, CHANNELS = "Levels", "Neighbour orders", "Each channel alone"
READING = {
    LEVELS: "Level 1 follows the worst-matching channel, level 2 the second worst, and so on. "
    "The higher a bright streak reaches, the more channels that anomaly spans.",
    ORDERS: "The distance to the closest match, the second closest, and so on. A peak that "
    "appears only from k = 2 on is an anomaly that happens twice.",
    CHANNELS: "Each channel compared with itself only, on one scale. A peak names the channel at "
    "fault; a curve that is high throughout is a noisy channel.",
}
MOST_CHANNELS = 8


def own_profiles(findings: Findings) -> None:
    work = findings.work
    with slot("channels"):
        request = work.request_with(sorting="channel", whiten=False)
        scored = scoring.score(
            request, f"{scoring.SLOT_PREFIX}channels", subject="each channel's profile"
        )
    if scored is None:
        return
    names, shown = work.series.channels, work.choices.shown_channels
    channels = [names.index(name) for name in shown if name in names] or list(range(len(names)))
    k = min(findings.k, scored.analysis.max_k)
    if not shown and len(names) > MOST_CHANNELS:
        peaks = profiles.channel_peaks(scored.analysis, k, work.view)
        channels = np.argsort(-peaks, kind="stable")[:MOST_CHANNELS].tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        overview.channel_picker(work, len(channels))
        if not shown and len(names) > MOST_CHANNELS:
            text.small("Those with the highest peaks in view.")
    figure = profiles.channels_figure(
        frame(work, findings),
        scored.analysis,
        k,
        {channel: work.names[channel] for channel in channels},
    )
    zoom.show(figure, work, key="own-profiles", description="Each channel's own profile")


work = shell.open_page(
    "Profiles", "A profile is each stretch's distance to its matches. The score is one slice of it."
).using("mmpad")
sliders = st.container()
findings = shell.findings(work)
with sliders:
    controls.sliders(work, findings)

slices = [LEVELS, ORDERS, CHANNELS] if len(work.series.channels) > 1 else [ORDERS]
remembered = work.visit.memory.get("slice")
chosen = remembered if remembered in slices else slices[0]
with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
    zoom.buttons(work)
    st.space("stretch")
    controlled(
        st.segmented_control,
        "Slice",
        chosen,
        lambda new: work.visit.memory.update(slice=new),
        options=slices,
        required=True,
        label_visibility="collapsed",
    )
reading = READING[chosen]
if len(slices) == 1:
    reading += " With several channels, this page also shows their levels."
if work.visit.method != "mmpad":
    reading += " This page always shows MMPAD's profile."
text.small(reading)

if findings is not None and chosen == CHANNELS:
    own_profiles(findings)
elif findings is not None:
    draw = profiles.levels_figure if chosen == LEVELS else profiles.orders_figure
    figure = draw(frame(work, findings), findings.analysis, findings.dims, findings.k)
    zoom.show(figure, work, key="profiles", description=chosen)
    text.bullets(findings.analysis.plan.notes)
