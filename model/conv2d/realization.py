"""The integers of a 2D filter. Every form is a sum of passes or a chain of stages.

The compiled kernels, their plain twin and the RTL all read these, and decide nothing numeric.
Every network gives its rounded ``nodes`` in the order of its ``gains``, with the result last.
"""

from gaussmith.model.conv2d.forms.chain import StageChain
from gaussmith.model.conv2d.forms.passes import PassSum
from gaussmith.model.conv2d.forms.separable import SeparableSum

Network = SeparableSum | PassSum | StageChain
