<?xml version="1.0" ?>
<System openmmVersion="7.7" type="System" version="1">
	<PeriodicBoxVectors>
		<A x="2" y="0" z="0"/>
		<B x="0" y="2" z="0"/>
		<C x="0" y="0" z="2"/>
	</PeriodicBoxVectors>
	<Particles>
		<Particle mass="12"/>
		<Particle mass="12"/>
		<Particle mass="12"/>
		<Particle mass="12"/>
	</Particles>
	<Constraints/>
	<Forces>
		<Force forceGroup="0" name="HarmonicBondForce" type="HarmonicBondForce" usesPeriodic="0" version="2">
			<Bonds>
				<Bond d=".15" k="100" p1="0" p2="1"/>
				<Bond d=".15" k="100" p1="1" p2="2"/>
				<Bond d=".15" k="100" p1="2" p2="3"/>
			</Bonds>
		</Force>
		<Force cutoff="1" forceGroup="0" method="0" name="CustomGBForce" type="CustomGBForce" version="2">
			<PerParticleParameters>
				<Parameter name="charge"/>
				<Parameter name="or"/>
				<Parameter name="sr"/>
			</PerParticleParameters>
			<GlobalParameters/>
			<EnergyParameterDerivatives/>
			<ComputedValues>
				<Value expression="select(step(r+sr2-or1), 0.5*(1/L-1/U+0.25*(r-sr2^2/r)*(1/(U^2)-1/(L^2))+0.5*log(L/U)/r), 0);U=r+sr2;L=max(or1, D);D=abs(r-sr2)" name="I" type="2"/>
				<Value expression="1/(1/or-tanh(psi-0.8*psi^2+4.85*psi^3)/radius);psi=I*or; radius=or+offset; offset=0.009" name="B" type="0"/>
			</ComputedValues>
			<EnergyTerms>
				<Term expression="-0.5*138.935485*(1/soluteDielectric-1/solventDielectric)*charge^2/B; solventDielectric=78.5; soluteDielectric=1; kappa=0; offset=0.008999999999999999" type="0"/>
				<Term expression="28.3919551*(radius+0.14)^2*(radius/B)^6; radius=or+offset; solventDielectric=78.5; soluteDielectric=1; kappa=0; offset=0.008999999999999999" type="0"/>
				<Term expression="-138.935485*(1/soluteDielectric-1/solventDielectric)*charge1*charge2/f;f=sqrt(r^2+B1*B2*exp(-r^2/(4*B1*B2))); solventDielectric=78.5; soluteDielectric=1; kappa=0; offset=0.008999999999999999" type="2"/>
			</EnergyTerms>
			<Particles>
				<Particle param1=".3" param2=".111" param3=".09435"/>
				<Particle param1="-.5" param2=".161" param3=".11592"/>
				<Particle param1=".6" param2=".146" param3=".11534"/>
				<Particle param1="-.4" param2=".141" param3=".11984999999999998"/>
			</Particles>
			<Exclusions/>
			<Functions/>
		</Force>
	</Forces>
</System>
