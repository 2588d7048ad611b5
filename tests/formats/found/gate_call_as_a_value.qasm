;
qubit[4] q; bit[4] cq;measure q;int n; n = 15; rz(n)q;n= 0.; n = 15; rz(n)q;n = 1no q;