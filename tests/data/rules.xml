<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">
<model id="rules" conversionFactor="two">
<notes><p xmlns="http://www.w3.org/1999/xhtml">A cell that grows, beside a fixed bath.</p></notes>
<listOfFunctionDefinitions>
<functionDefinition id="square"><math xmlns="http://www.w3.org/1998/Math/MathML"><lambda><bvar><ci>k</ci></bvar>
  <apply><times/><ci>k</ci><ci>k</ci></apply></lambda></math></functionDefinition>
</listOfFunctionDefinitions>
<listOfCompartments>
<compartment id="bath" size="4" spatialDimensions="3" constant="true"/>
<compartment id="cell" size="1" spatialDimensions="3" constant="false"/>
</listOfCompartments>
<listOfSpecies>
<species id="A" compartment="bath" initialAmount="8" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
<species id="B" compartment="cell" initialConcentration="3" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
<species id="C" compartment="bath" hasOnlySubstanceUnits="true" boundaryCondition="true" constant="false"/>
</listOfSpecies>
<listOfParameters>
<parameter id="two" value="2" constant="true"/>
<parameter id="k" value="0.10000000000000000001" constant="true"/>
<parameter id="wave" constant="false"/>
</listOfParameters>
<listOfInitialAssignments>
<initialAssignment symbol="C"><math xmlns="http://www.w3.org/1998/Math/MathML">
  <apply><plus/><ci>A</ci><cn type="rational">1<sep/>3</cn></apply></math></initialAssignment>
</listOfInitialAssignments>
<listOfRules>
<rateRule variable="cell"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn type="e-notation">10<sep/>-1</cn></math></rateRule>
<assignmentRule variable="wave"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><sin/>
  <csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol></apply></math></assignmentRule>
</listOfRules>
<listOfReactions>
<reaction id="uptake" reversible="false" fast="false">
<listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/>
  <speciesReference species="C" stoichiometry="1" constant="true"/></listOfReactants>
<listOfProducts><speciesReference species="B" stoichiometry="1.5" constant="true"/></listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
  <apply><times/><ci>k</ci><apply><ci>square</ci><ci>A</ci></apply></apply></math>
<listOfLocalParameters><localParameter id="k" value="1"/></listOfLocalParameters></kineticLaw>
</reaction>
</listOfReactions>
</model>
</sbml>
