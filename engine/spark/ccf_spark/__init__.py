"""Connected components on Apache Spark, with ccf's native engine on the executors."""

from ccf_spark.components import connected_components
from ccf_spark.options import Options
from ccf_spark.rounds import Round, RoundLimitError

__all__ = ["Options", "Round", "RoundLimitError", "connected_components"]
