"""From five minutes of raw ECG to the mean heartbeat. It needs the `examples` extra."""

import matplotlib.pyplot as plt
from sleepecg import get_toy_ecg

from twpavg import TWPBarycenter
from twpavg.cycles import CycleFinder
from twpavg.plot import plot_cycles

ecg, rate = get_toy_ecg()
finder = CycleFinder().fit(ecg)
beats = finder.cut(ecg)
model = TWPBarycenter(method="robust").fit(beats)
print(f"{len(beats)} beats, of which the mean leaves out {model.outliers_.sum()}.")

figure, axes = plt.subplot_mosaic("aaab;ccdd", figsize=(11, 6), layout="constrained")
first, last = 90, 106  # seconds
shown = ecg[first * rate : last * rate]
plot_cycles(finder, shown, sampling_rate=rate, start=first, axes=[axes["a"], axes["b"]])
for beat, outlier in zip(beats[::4], model.outliers_[::4], strict=True):
    times = [sample / rate for sample in range(len(beat))]
    axes["c"].plot(times, beat, color="C3" if outlier else "0.6", linewidth=0.5)
axes["c"].set_title("every fourth beat; those in red are outliers")
mean = model.barycenter_[:, 0]
axes["d"].plot([sample / rate for sample in range(len(mean))], mean, linewidth=2)
axes["d"].set_title("the robust mean")
for ax in axes.values():
    ax.set(xlabel="time (s)", ylabel="ECG (mV)")
figure.savefig("cycles.png")
