"""The words that cannot name anything in an ERODE file, as of ERODE 4.18."""

from __future__ import annotations

import re

from ...formulas.names import is_sage_name

_OF_MODELS = """
    begin end model parameters symbolic constraints init inits alginit algebraic partition reactions ODE views d upd
    arbitrary Hill h_K h_R1 h_R2 h_n1 h_n2 min max abs var covar and or not implies XOR true false if then elif else
    otherwise while do for in this precision unique reagents times Boolean Multivalued Network Probabilistic Program
    update functions N Uniform
"""
_COMMANDS_AND_OPTIONS = """
    absTol absolute addReverseEdges addSelfLoops aggregationFunction alpha approximateBDE approximateFDE asMatrix
    attemptDropTauN avoidReflexivePairs avoidUnbalancedPairs backward both campaign cartesianProduct certain closure
    coefficients compBound compileAndRunVNODELP computeDifferentialHull computeJacobian constants cora coraLibrary
    csvFile curry decompress defaultIC delta deltaPercentage deltat deterministicCorrection
    doNotAddDeltaToRawConstants doNotPreProcessEdges epsilon excactCLump exitMatlab expr fastDegreeOne fileIn
    fileInSpecies fileOut fileWhereToStorePartition folderIn folderOut forceMassAction form format forward from fse
    fullSpeciesNames generateCME generateLogs guessPrepartition halveRatesOfHomeoReactions highMemory initsID inputs
    inputsOneBlock integrationStep intervalBoundsFactors intervalWidth justBEReduction kMax kvalue labellingFile
    lambda library limits linesToSkip load loadProbProg logger lower mainComponent matlabScript maxPercPerturb
    maxStep maxTime maximalTimeStep method minStep minimize modelWithBigM modelWithSmallM multivestaSMC n network
    newline nextReaction ode15s ode45 odeFunc odes onTheFlyBR onTheFlyBRRecursive onTheFlyFR oneLabelAtAtTime
    onlyFEoonCentreBounds originalNames outputs outputsOneBlock parallelism param paramsToCurry paramsToPerturb
    percentage perturbed_ic perturbed_params phi plot prePartition preserveUserPartion print query queryFile
    question reduction reductionAlgorithm relsTol repeats resetParameters runMatlab seedOfTheSeeds setIC setParam
    simplify simulateCTMC simulateDAE simulateODE simulations singleoutParams slope_max_error slopes smtTimeCSVFile
    species ssa stateRewards stateRewardsFile step stepSize steps strict symbolicJacobian tEnd tHoriz tauLeapingAbs
    tauLeapingRelPop tauLeapingRelProp thermoDynamicFile timeStep to unionModel unsafeSet upTo upper utopic
    utopicOLD viewLabels viewPlot write writeInnerScript writeJacobian writeMainScript z3C z3Metrics
"""
_VALUES_OF_OPTIONS = """
    ALL AND APACHE AX BDE BFile EULER Equivalence FDE FEM IC ICFile M0 MAX MIN NEW NO NONE OLD OR Outputs
    Outputs_singleton PLUS PQ Q Qbar QeqQminusQbar QminusQbar QueryMinusConstraints REAL_SORT RN Reflexivity
    ReflexivitySymmetry SUNDIALS Symmetry TIMES Transitivity USER USER_and_IC VARS VIEWS
"""
_CONSTANTS = "E Euler LN2 LN10 LOG2E LOG10E PHI PI"
"""ERODE accepts these as names, and then evaluates them as its own constants."""
_ONE = "I"
"""Its exports take the species of this name as the constant 1."""
_WORDS = frozenset(f"{_OF_MODELS} {_COMMANDS_AND_OPTIONS} {_VALUES_OF_OPTIONS} {_CONSTANTS} {_ONE}".split())

_FAMILIES = re.compile(r"(export|import|reduce)[A-Z][A-Za-z0-9]*|reduceBE_AAt|reducedFile")
_OF_JSBML = ("time", "pi", "exponentiale", "avogadro", "infinity", "inf", "nan", "notanumber", "true", "false")
"""Rates pass through JSBML's parser, which has constants of its own."""


def is_the_sink(name: str) -> bool:
    """ERODE takes all such species as one."""
    return name.lower() in ("sink", "trash", "null")


def is_free(name: str) -> bool:
    is_reserved = name in _WORDS or name.lower() in _OF_JSBML or is_the_sink(name) or _FAMILIES.fullmatch(name)
    return is_sage_name(name) and not is_reserved
