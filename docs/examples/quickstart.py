"""Cut a raw ECG into beats, average them with DBA and with the robust mean, and draw both."""

import matplotlib.pyplot as plt
import numpy as np
from sleepecg import get_toy_ecg

from twpavg import TWPBarycenter
from twpavg.baselines import DBABarycenter
from twpavg.cycles import CycleFinder
from twpavg.plot import plot_barycenter

ecg, rate = get_toy_ecg()  # from record 208 of the MIT-BIH Arrhythmia Database
ecg = ecg[: 60 * rate]  # one of its five minutes, since DBA is slow
beats = CycleFinder().fit(ecg).cut(ecg)
robust = TWPBarycenter(method="robust").fit(beats)
dba = DBABarycenter().fit(beats)
print(f"{len(beats)} beats, of which the robust mean leaves out {robust.outliers_.sum()}.")

figure, axes = plt.subplot_mosaic("rr;ab;ab", figsize=(11, 5.5), layout="constrained")
seconds = np.arange(len(ecg)) / rate
axes["r"].plot(seconds, ecg, color="0.2", linewidth=0.6)
axes["r"].set(title="A minute of a raw ECG", xlabel="time (s)", ylabel="mV")

for beat in beats:
    axes["a"].plot(seconds[: len(beat)], beat, color="0.8", linewidth=0.5)
axes["a"].plot(seconds[: len(dba.barycenter_)], dba.barycenter_, linewidth=2)
plot_barycenter(robust, beats, sampling_rate=rate, ax=axes["b"])
for ax, title in ((axes["a"], "DBA"), (axes["b"], 'TWPBarycenter(method="robust")')):
    ax.set(title=title, xlabel="time (s)", ylabel="mV", ylim=(-1.5, 2.3))
    ax.set_xlim(0, seconds[len(robust.barycenter_)])
axes["b"].legend(loc="upper right", fontsize="small")
figure.savefig("quickstart.png", dpi=90)
print("Saved quickstart.png")
