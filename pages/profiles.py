"""The Profiles page shows the matrix profile by level, by neighbour order and by channel."""

import numpy as np
import streamlit as st

from mmpad_core.plots import profiles
from pages.components import text
from pages.components.widgets import bound_choice, slot
from pages.frame import shell
from pages.panels import controls, overview, zoom
from pages.session import scoring
from pages.session.findings import Findings, frame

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


def draw_channel_profiles(findings: Findings) -> None:
    """Compute and chart each channel's matrix profile, with the channel compared only to itself."""
    context = findings.context
    with slot("channels"):
        request = context.request_with(sorting="channel", whiten=False)
        job = f"{scoring.SLOT_PREFIX}channels"
        scored = scoring.score(context.input, request.plan, job, what="each channel's profile")
    if scored is None:
        return
    names, shown = context.series.channels, context.choices.shown_channels
    channels = [names.index(name) for name in shown if name in names] or list(range(len(names)))
    k = min(findings.k, scored.analysis.plan.fit.k)
    if not shown and len(names) > MOST_CHANNELS:
        peaks = profiles.channel_peaks(scored.analysis, k, context.view)
        channels = np.argsort(-peaks, kind="stable")[:MOST_CHANNELS].tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        overview.channel_picker(context, len(channels))
        if not shown and len(names) > MOST_CHANNELS:
            text.small("Those with the highest peaks in view.")
    titles = {channel: context.names[channel] for channel in channels}
    figure = profiles.channels_figure(frame(context, findings), scored.analysis, k, titles)
    zoom.show(figure, context, key="own-profiles", description="Each channel's own profile")


context = shell.open_page(
    "Profiles", "A profile is each stretch's distance to its matches. The score is one slice of it."
).with_detector("mmpad")
sliders = st.container()
findings = shell.compute_findings(context)
with sliders:
    controls.draw_sliders(context, findings)

slices = [LEVELS, ORDERS, CHANNELS] if len(context.series.channels) > 1 else [ORDERS]
with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
    zoom.draw_buttons(context)
    st.space("stretch")
    look = {"options": slices, "label_visibility": "collapsed"}
    chosen = ORDERS
    if len(slices) > 1:
        chosen = bound_choice(
            st.segmented_control, "Slice", context.session.ui, "profile_slice", **look
        )
reading = READING[chosen]
if len(slices) == 1:
    reading += " With several channels, this page also shows their levels."
if context.choices.detector != "mmpad":
    reading += " This page always shows MMPAD's profile."
text.small(reading)

if findings is not None and chosen == CHANNELS:
    draw_channel_profiles(findings)
elif findings is not None:
    draw = profiles.levels_figure if chosen == LEVELS else profiles.orders_figure
    figure = draw(frame(context, findings), findings.evidence.analysis, findings.dims, findings.k)
    zoom.show(figure, context, key="profiles", description=chosen)
    text.bullets(findings.evidence.analysis.plan.notes)
