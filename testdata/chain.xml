<System type="System" version="1">
	<Particles><Particle mass="15"/><Particle mass="14"/><Particle mass="14"/><Particle mass="15"/></Particles>
	<Constraints/>
	<Forces>
		<Force type="HarmonicBondForce"><Bonds>
			<Bond d=".15" k="20000" p1="0" p2="1"/><Bond d=".15" k="20000" p1="1" p2="2"/><Bond d=".15" k="20000" p1="2" p2="3"/>
		</Bonds></Force>
		<Force type="HarmonicAngleForce"><Angles>
			<Angle a="2" k="100" p1="0" p2="1" p3="2"/><Angle a="2" k="100" p1="1" p2="2" p3="3"/>
		</Angles></Force>
		<Force type="PeriodicTorsionForce"><Torsions>
			<Torsion k="2" p1="0" p2="1" p3="2" p4="3" periodicity="1" phase="0.5"/>
			<Torsion k="3" p1="0" p2="1" p3="2" p4="3" periodicity="3" phase="0"/>
		</Torsions></Force>
	</Forces>
</System>
