*KEYWORD
$ NOT RUN AGAINST LS-DYNA. Check this deck with your solver before you rely on it.
$ A square steel tube, 60 x 60 x 120 mm, struck along its axis by a rigid wall.
$ Units: mm, ms, kg, and so GPa, kN, J and m/s.
*TITLE
Crush tube
*INCLUDE
mesh.k
*CONTROL_TERMINATION
$   endtim
       5.0
*CONTROL_ENERGY
$     hgen      rwen
         2         2
*DATABASE_GLSTAT
$       dt
      0.05
*DATABASE_MATSUM
$       dt
      0.05
*PART
tube
$      pid     secid       mid
         1         1         1
*SECTION_SHELL
$    secid    elform      shrf       nip
         1        16     0.833         5
$       t1        t2        t3        t4
{{thickness:10}}{{thickness:10}}{{thickness:10}}{{thickness:10}}
*MAT_PLASTIC_KINEMATIC
$      mid        ro         e        pr      sigy      etan      beta
         1   7.85e-6     210.0       0.3{{yield_stress:10}}       0.6       1.0
$      src       srp
     6.844      3.91
*CONTACT_AUTOMATIC_SINGLE_SURFACE
$     ssid      msid     sstyp
         1         0         3
$       fs        fd
       0.2       0.2
$      sfs       sfm
       1.0       1.0
*SET_NODE_LIST_GENERATE
$      sid
         1
$    b1beg     b1end
       801       816
*BOUNDARY_SPC_SET
$     nsid       cid      dofx      dofy      dofz     dofrx     dofry     dofrz
         1         0         1         1         1         1         1         1
*RIGIDWALL_PLANAR_MOVING
$     nsid
         0
$       xt        yt        zt        xh        yh        zh      fric
       0.0       0.0      -0.5       0.0       0.0       1.0       0.2
$     mass        v0
{{mass:10}}{{velocity:10}}
*END
